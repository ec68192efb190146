# `buf generate` writes Go stubs to build/go/src. Put another language's plugins here for its stubs.
version: v2
plugins:
  - local: protoc-gen-go
    out: build/go/src
  - local: protoc-gen-go-grpc
    out: build/go/src
