"""What is searched: the sites and their bounds, the costs, and the tools that price them."""
