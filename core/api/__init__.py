"""The public functions: they check the arguments, run the stages and map the result back."""
