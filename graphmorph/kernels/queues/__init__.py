"""Priority queues, in arrays that the caller provides."""
