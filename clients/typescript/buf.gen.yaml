version: v2
clean: true
inputs:
  - directory: ../../protos
plugins:
  - local: protoc-gen-ts_proto
    out: src/gen
    strategy: all
    opt:
      - env=node
      - esModuleInterop=true
      - exportCommonSymbols=false
      - importSuffix=.js
      - outputServices=grpc-js
