"""The gRPC server: thin handlers over the public API."""
