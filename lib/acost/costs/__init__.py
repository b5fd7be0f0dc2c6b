"""What a step costs: slope and flow functions, turning, and the model that joins them."""
