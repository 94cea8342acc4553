# A Ray of the sweep's own, on this machine and on loopback only.
address: null
cpus: null  # by default all
