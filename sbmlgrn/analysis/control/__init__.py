"""What control inputs can reach, and what a closed loop did."""
