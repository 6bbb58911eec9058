"""Getting work done: the cache, the executors and the cluster."""
