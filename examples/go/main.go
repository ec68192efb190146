// Usage, from the examples folder: client ADDRESS
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"

	pb "shipmentroute/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func expect(holds bool, what string) {
	if !holds {
		log.Fatalf("expected %s", what)
	}
}

// planIn sends the response as a message and the request as a file. Each can go either way.
func planIn(name string) *pb.Plan {
	response := &pb.OptimizeToursResponse{}
	must(response, protojson.Unmarshal(must(os.ReadFile(name)), response))
	return &pb.Plan{
		Solution: &pb.Plan_Response{Response: response},
		Scenario: &pb.Plan_RequestDocument{RequestDocument: must(os.ReadFile("request.json"))},
	}
}

func main() {
	connection := must(grpc.Dial(os.Args[1],
		grpc.WithInsecure(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(128<<20)))) // The default is 4 MB.
	defer connection.Close()
	client := pb.NewRouteServiceClient(connection)
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()

	good := must(client.Validate(ctx, &pb.ValidateRequest{Plan: planIn("response.json")}))
	expect(good.GetValid() && len(good.Findings) == 0, "a valid plan")

	metrics := must(client.ComputeMetrics(ctx, &pb.ComputeMetricsRequest{Plan: planIn("response.json")})).Metrics
	expect(metrics.UsedVehicleCount == 3 && math.Abs(metrics.TotalCost-568.57) < 0.01, "3 vehicles for 568.57")
	fmt.Printf("cost: %.2f\n", metrics.TotalCost)

	broken := must(client.Validate(ctx, &pb.ValidateRequest{Plan: planIn("broken-response.json")}))
	expect(!broken.GetValid() && len(broken.Findings) == 2, "two findings")
	late := broken.Findings[0]
	lateBy := late.Actual.GetTime().AsTime().Sub(late.Expected.GetTime().AsTime())
	expect(late.Rule == "visit-window" && lateBy == 12*time.Minute, "a visit 12 minutes late")
	for _, finding := range broken.Findings {
		fmt.Printf("%s: %s\n", finding.Path, finding.Message)
	}

	// A call that cannot be understood says which field is at fault.
	cutOff := &pb.Plan{Solution: &pb.Plan_ResponseDocument{ResponseDocument: []byte(`{"routes": [`)}}
	_, err := client.Validate(ctx, &pb.ValidateRequest{Plan: cutOff})
	expect(status.Code(err) == codes.InvalidArgument, "INVALID_ARGUMENT")
	violation := status.Convert(err).Details()[0].(*errdetails.BadRequest).FieldViolations[0]
	expect(violation.Field == "plan.response_document", "the name of the field")
	fmt.Printf("%s: %s\n", violation.Field, violation.Description)
}
