// Sends Google's own request object, and gets the plan back as Google's own response object.
import com.google.maps.routeoptimization.v1.OptimizeToursRequest;
import com.google.maps.routeoptimization.v1.OptimizeToursResponse;
import com.google.protobuf.util.JsonFormat;
import io.grpc.ManagedChannelBuilder;
import java.nio.file.Files;
import java.nio.file.Path;
import shipmentroute.v1.RouteServiceGrpc;
import shipmentroute.v1.SolveRequest;

public class GoogleObjects {
  public static void main(String[] arguments) throws Exception {
    var request = OptimizeToursRequest.newBuilder();
    JsonFormat.parser().merge(Files.readString(Path.of("../request.json")), request);

    var channel = ManagedChannelBuilder.forTarget(arguments[0]).usePlaintext().build();
    var call = SolveRequest.newBuilder().setRequestDocument(request.build().toByteString()).setEstimate(true);
    var reply = RouteServiceGrpc.newBlockingStub(channel).solve(call.build());
    OptimizeToursResponse plan = OptimizeToursResponse.parseFrom(reply.getResponse().toByteString());

    System.out.println("routes: " + plan.getRoutesCount() + ", valid: " + reply.getVerdict().getValid());
    channel.shutdownNow();
  }
}
