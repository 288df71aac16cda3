package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.SCRAM_MAX_ITERATIONS;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.BackendMessage.Authentication;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.cert.X509Certificate;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Answers the server's authentication request. The server gets one method and must see it through:
 * it can neither skip its own proof nor switch to a weaker method halfway.
 */
final class Authenticator {
  /** The server, as authentication sees it. */
  interface Peer {
    Authentication request() throws IOException;

    void send(Consumer<Buffer> message) throws IOException;

    /** Returns the data of the next request, which must have this code. */
    default byte[] expect(int code, String what) throws IOException {
      Authentication request = request();
      if (request.code() != code) {
        throw new ProtocolException(
            "the server sent authentication code " + request.code() + " instead of " + what);
      }
      return request.data();
    }
  }

  static final int OK = 0;
  static final int GSS_CONTINUE = 8;
  static final int SASL_CONTINUE = 11;

  private static final int KERBEROS_V4 = 1;
  private static final int KERBEROS_V5 = 2;
  private static final int CLEARTEXT = 3;
  private static final int CRYPT = 4;
  private static final int MD5 = 5;
  private static final int SCM_CREDENTIAL = 6;
  private static final int GSS = 7;
  private static final int SSPI = 9;
  private static final int SASL = 10;
  private static final int SASL_FINAL = 12;

  private final LoginOptions options;
  private final Endpoint endpoint;
  private final Peer server;
  private final AuthPolicy policy;
  private final Credentials credentials;

  /**
   * Prepares one login.
   *
   * @param certificate the server's, or null without TLS
   */
  Authenticator(
      LoginOptions options,
      Endpoint endpoint,
      Credentials credentials,
      @Nullable X509Certificate certificate,
      Peer server) {
    this.options = options;
    this.endpoint = endpoint;
    this.server = server;
    this.policy = new AuthPolicy(options, certificate);
    this.credentials = credentials;
  }

  /** Returns once the server has sent AuthenticationOk. */
  void run() throws IOException {
    Authentication request = server.request();
    try {
      switch (request.code()) {
        case OK -> policy.admit("none");
        case CLEARTEXT -> cleartext();
        case MD5 -> md5(request.data());
        case SASL -> sasl(List.of(new String(request.data(), UTF_8).split("\0")));
        case GSS -> kerberos("gss", "GSSAPI");
        case SSPI -> kerberos("sspi", "SSPI");
        case KERBEROS_V4 -> throw unsupported("Kerberos V4", "gss");
        case KERBEROS_V5 -> throw unsupported("Kerberos V5", "gss");
        case CRYPT -> throw unsupported("crypt", "scram-sha-256");
        case SCM_CREDENTIAL -> throw unsupported("SCM credential", "peer");
        default -> throw unsupported("code " + request.code(), "scram-sha-256");
      }
    } catch (PgServerException e) {
      throw credentials.explain(e);
    }
  }

  private void cleartext() throws IOException {
    policy.admit("password");
    sendPassword(credentials.password());
  }

  private void md5(byte[] salt) throws IOException {
    policy.admit("md5");
    if (salt.length != 4) {
      throw new ProtocolException("the MD5 salt is not 4 bytes long");
    }
    String stored = md5Hex(credentials.password(), credentials.user().getBytes(UTF_8));
    sendPassword("md5" + md5Hex(stored, salt));
  }

  private void sendPassword(String text) throws IOException {
    server.send(out -> Frontend.passwordMessage(out, text));
    expectOk();
  }

  private void sasl(List<String> offered) throws IOException {
    boolean scram = offered.contains(Scram.MECHANISM) || offered.contains(Scram.MECHANISM_PLUS);
    if (offered.contains(OAuth.MECHANISM) && !(scram && policy.allows("scram-sha-256"))) {
      policy.admit("oauth");
      OAuth.logIn(server, credentials.oauthToken());
    } else if (scram) {
      scram(policy.admitScram(offered.contains(Scram.MECHANISM_PLUS)));
    } else {
      throw unsupported("SASL " + offered, "scram-sha-256");
    }
  }

  private void scram(AuthPolicy.ScramChoice choice) throws IOException {
    String mechanism = choice.mechanism();
    int maxIterations = options.get(SCRAM_MAX_ITERATIONS);
    Scram scram = new Scram(mechanism, choice.binding(), credentials.password(), maxIterations);
    server.send(out -> Frontend.saslInitialResponse(out, mechanism, scram.clientFirst()));
    byte[] proof = scram.clientFinal(server.expect(SASL_CONTINUE, "its SCRAM challenge"));
    server.send(out -> Frontend.authenticationResponse(out, proof));
    scram.verify(
        server.expect(SASL_FINAL, "the SCRAM signature that proves it knows the password"));
    expectOk();
  }

  /** A server that asks for SSPI negotiates, and so takes Kerberos tokens too. */
  private void kerberos(String method, String title) throws IOException {
    policy.admit(method);
    if (ModuleLayer.boot().findModule("java.security.jgss").isEmpty()) {
      throw new PgException(
          "28000",
          "the server asks for %s; add the modules java.security.jgss and jdk.security.auth to this JVM"
              .formatted(title));
    }
    new Kerberos(options, endpoint.host(), title).logIn(server);
    expectOk();
  }

  private void expectOk() throws IOException {
    server.expect(OK, "AuthenticationOk");
  }

  private static String md5Hex(String text, byte[] salt) {
    try {
      MessageDigest md5 = MessageDigest.getInstance("MD5");
      md5.update(text.getBytes(UTF_8));
      return HexFormat.of().formatHex(md5.digest(salt));
    } catch (NoSuchAlgorithmException e) {
      throw new PgException(
          "28000", "the server asks for MD5, which this JVM forbids; use scram-sha-256", e);
    }
  }

  private static PgException unsupported(String method, String successor) {
    return new PgException(
        "28000",
        "the server asks for authentication by %s, which pgwire does not support; use %s in pg_hba.conf"
            .formatted(method, successor));
  }
}
