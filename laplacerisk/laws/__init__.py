"""Laws of claim sizes, and their transforms at complex arguments. It knows nothing of ruin."""
