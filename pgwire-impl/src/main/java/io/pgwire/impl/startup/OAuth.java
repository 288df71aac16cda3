package io.pgwire.impl.startup;

import static io.pgwire.impl.startup.Authenticator.OK;
import static io.pgwire.impl.startup.Authenticator.SASL_CONTINUE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.BackendMessage.Authentication;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import java.io.IOException;
import java.util.Optional;
import java.util.regex.Pattern;

/** The client's side of SASL OAUTHBEARER, RFC 7628. */
final class OAuth {
  static final String MECHANISM = "OAUTHBEARER";

  private static final String SEPARATOR = "\1";

  /** RFC 6750's b64token, which cannot hold a separator. */
  private static final Pattern TOKEN = Pattern.compile("[A-Za-z0-9._~+/-]+=*");

  private OAuth() {}

  /**
   * Returns once the server has sent AuthenticationOk. With no token, it asks the server where
   * tokens come from, to say so in the error.
   */
  static void logIn(Authenticator.Peer server, Optional<String> token) throws IOException {
    String auth = token.map(OAuth::bearer).orElse("");
    byte[] first = ("n,," + SEPARATOR + "auth=" + auth + SEPARATOR + SEPARATOR).getBytes(UTF_8);
    server.send(out -> Frontend.saslInitialResponse(out, MECHANISM, first));
    Authentication answer = server.request();
    if (answer.code() == OK && token.isPresent()) {
      return;
    }
    if (answer.code() != SASL_CONTINUE) {
      throw new ProtocolException("the server answered OAUTHBEARER with code " + answer.code());
    }
    // A challenge is a refusal. The server sends its error once the client acknowledges that.
    String wanted = "the server wants " + new String(answer.data(), UTF_8);
    server.send(out -> Frontend.authenticationResponse(out, SEPARATOR.getBytes(UTF_8)));
    try {
      server.request();
    } catch (PgServerException e) {
      if (token.isEmpty()) {
        throw new PgException(
            "28000", "no OAuth token; give PgConfig.Builder.oauthToken a supplier: " + wanted, e);
      }
      e.addSuppressed(new PgException("28000", wanted));
      throw e;
    }
    throw new ProtocolException("the server went on with a login after refusing its OAuth token");
  }

  private static String bearer(String token) {
    if (!TOKEN.matcher(token).matches()) {
      throw new PgException(
          "28000",
          "the OAuth token has characters that no bearer token has;"
              + " supply it bare, with no \"Bearer \" and no line break");
    }
    return "Bearer " + token;
  }
}
