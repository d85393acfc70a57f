"""What the user wants optimised: variables, objectives and constraints."""
