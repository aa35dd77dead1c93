"""A model and a scheme put together, and run period by period."""
