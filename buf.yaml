version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
  # These files mirror enums whose value names are Google's.
  ignore_only:
    ENUM_VALUE_PREFIX:
      - proto/shipmentroute/v1/model.proto
      - proto/shipmentroute/v1/request.proto
      - proto/shipmentroute/v1/shipment.proto
      - proto/shipmentroute/v1/vehicle.proto
    ENUM_ZERO_VALUE_SUFFIX:
      - proto/shipmentroute/v1/model.proto
      - proto/shipmentroute/v1/request.proto
breaking:
  use:
    - FILE
