"""What runs on the cluster.

A Ray task supervises a batch of trials, which run one after another in a child process that is kept from batch
to batch. A trial can then hang, eat memory or crash, in native code too, and cost only itself.
Ray cannot do this for us: it enforces neither time nor memory, and its own retries would rerun a whole batch.
"""
