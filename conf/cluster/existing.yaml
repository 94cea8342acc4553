# A running Ray cluster: auto for the one that this machine is a node of, or host:port.
address: auto
token_file: null  # by default Ray's own: RAY_AUTH_TOKEN, RAY_AUTH_TOKEN_PATH or ~/.ray/auth_token
