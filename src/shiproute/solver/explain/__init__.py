"""Why a shipment is on no route."""
