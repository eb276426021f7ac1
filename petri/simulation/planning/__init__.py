"""What is known of a net before it is simulated: time scales, recurrence and tail bounds."""
