"""Many instances, each solved on one thread of a worker process. Start at `batch`."""
