package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.BackendMessage.Authentication;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;

/**
 * Answers the server's authentication request. The server gets one method and must see it through:
 * it can neither skip its own proof nor switch to a weaker method halfway.
 */
final class Authenticator {
  /** The server, as authentication sees it. */
  interface Peer {
    Authentication request() throws IOException;

    void send(Consumer<Buffer> message) throws IOException;
  }

  private static final int OK = 0;
  private static final int CLEARTEXT = 3;
  private static final int MD5 = 5;
  private static final int SASL = 10;
  private static final int SASL_CONTINUE = 11;
  private static final int SASL_FINAL = 12;

  private final Options options;
  private final Peer server;

  Authenticator(Options options, Peer server) {
    this.options = options;
    this.server = server;
  }

  /** Returns once the server has sent AuthenticationOk. */
  void run() throws IOException {
    Authentication request = server.request();
    switch (request.code()) {
      case OK -> {
        return;
      }
      case CLEARTEXT -> sendPassword(password());
      case MD5 -> md5(request.data());
      case SASL -> sasl(List.of(new String(request.data(), UTF_8).split("\0")));
      case 2 -> throw unsupported("Kerberos V5");
      case 4 -> throw unsupported("crypt");
      case 6 -> throw unsupported("SCM credential");
      case 7 -> throw unsupported("GSSAPI");
      case 9 -> throw unsupported("SSPI");
      default -> throw unsupported("code " + request.code());
    }
    expect(OK, "AuthenticationOk");
  }

  private void md5(byte[] salt) throws IOException {
    if (salt.length != 4) {
      throw new ProtocolException("the MD5 salt is not 4 bytes long");
    }
    String stored = md5Hex(password(), options.required("user").getBytes(UTF_8));
    sendPassword("md5" + md5Hex(stored, salt));
  }

  private void sasl(List<String> mechanisms) throws IOException {
    if (!mechanisms.contains(Scram.MECHANISM)) {
      throw unsupported("SASL " + mechanisms);
    }
    Scram scram = new Scram(password(), options.integer("scram_max_iterations"));
    server.send(out -> Frontend.saslInitialResponse(out, Scram.MECHANISM, scram.clientFirst()));
    byte[] proof = scram.clientFinal(expect(SASL_CONTINUE, "its SCRAM challenge"));
    server.send(out -> Frontend.authenticationResponse(out, proof));
    scram.verify(expect(SASL_FINAL, "the SCRAM signature that proves it knows the password"));
  }

  private void sendPassword(String text) throws IOException {
    server.send(out -> Frontend.passwordMessage(out, text));
  }

  private byte[] expect(int code, String what) throws IOException {
    Authentication request = server.request();
    if (request.code() != code) {
      throw new ProtocolException(
          "the server sent authentication code " + request.code() + " instead of " + what);
    }
    return request.data();
  }

  private String password() {
    String password = options.text("password");
    if (password == null) {
      throw new PgException(
          "28000",
          "the server wants a password for \"%s\"; set it in the URL, the PgConfig or PGPASSWORD"
              .formatted(options.required("user")));
    }
    return password;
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

  private static PgException unsupported(String method) {
    return new PgException(
        "28000",
        "the server asks for authentication by "
            + method
            + ", which pgwire does not support; use scram-sha-256 in pg_hba.conf");
  }
}
