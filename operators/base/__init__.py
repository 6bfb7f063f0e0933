"""What operators share: polling and refusing, and running core at once or in the background."""
