import com.google.auth.oauth2.GoogleCredentials;

/** Prints the token that Google's library fetches with the default credentials. */
public class WithAToken {
  public static void main(String[] arguments) throws Exception {
    GoogleCredentials credentials =
        GoogleCredentials.getApplicationDefault()
            .createScoped("https://www.googleapis.com/auth/cloud-platform");
    System.out.println(credentials.refreshAccessToken().getTokenValue());
  }
}
