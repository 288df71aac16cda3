package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.ongres.scram.client.ScramClient;
import com.ongres.scram.common.ScramFunctions;
import com.ongres.scram.common.ServerFirstMessage;
import com.ongres.scram.common.exception.ScramException;
import com.ongres.scram.common.util.TlsServerEndpoint;
import io.pgwire.PgException;
import io.pgwire.impl.protocol.ProtocolException;
import java.io.InterruptedIOException;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/**
 * The client's side of one SCRAM-SHA-256 exchange. The library has the messages and the proofs. The
 * password is salted here, because the library would first put it through a preparation that is not
 * the server's: see {@link SaslPrep}.
 */
final class Scram {
  static final String MECHANISM = "SCRAM-SHA-256";
  static final String MECHANISM_PLUS = "SCRAM-SHA-256-PLUS";

  private static final String HMAC = "HmacSHA256";

  /** The library meets a challenge that lacks a field with an AssertionError. */
  private static final Pattern CHALLENGE = Pattern.compile("r=[^,]+,s=[^,]+,i=[^,]+(,.*)?");

  private final String nonce = ScramFunctions.nonce(24, new SecureRandom());
  private final byte[] password;
  private final int maxIterations;
  private final String mechanism;
  private final byte[] binding;

  /** Until the challenge brings the salt, a client with a blank key, which never gives a proof. */
  private ScramClient client;

  /**
   * Starts an exchange.
   *
   * @param binding the hash of the server's certificate, or empty if the client cannot bind. With
   *     the plain mechanism, a hash makes the client say that it would have bound, which exposes
   *     anyone who took PLUS off the server's list.
   */
  Scram(String mechanism, byte[] binding, String password, int maxIterations) {
    this.mechanism = mechanism;
    this.binding = binding;
    this.password = SaslPrep.prepare(password).getBytes(UTF_8);
    this.maxIterations = maxIterations;
    this.client = newClient(new byte[32]);
  }

  byte[] clientFirst() {
    return client.clientFirstMessage().toString().getBytes(UTF_8);
  }

  byte[] clientFinal(byte[] serverFirst) throws InterruptedIOException {
    String text = new String(serverFirst, UTF_8);
    if (!CHALLENGE.matcher(text).matches()) {
      throw invalidChallenge("it must have a nonce, a salt and an iteration count");
    }
    try {
      ServerFirstMessage challenge = ServerFirstMessage.parseFrom(text, nonce);
      byte[] salt = Base64.getDecoder().decode(challenge.getSalt());
      client = newClient(saltedPassword(salt, challenge.getIterationCount()));
      client.clientFirstMessage();
      client.serverFirstMessage(text);
    } catch (ScramException | IllegalArgumentException e) {
      throw invalidChallenge(String.valueOf(e.getMessage()));
    }
    return client.clientFinalMessage().toString().getBytes(UTF_8);
  }

  void verify(byte[] serverFinal) {
    try {
      client.serverFinalMessage(new String(serverFinal, UTF_8));
    } catch (ScramException | IllegalArgumentException e) {
      throw new PgException(
          "28000", "the server did not prove that it knows the password: " + e.getMessage(), e);
    }
  }

  /** Hi() of RFC 5802. Unlike the JDK's PBKDF2, it stops when the login runs out of time. */
  private byte[] saltedPassword(byte[] salt, int iterations) throws InterruptedIOException {
    if (iterations > maxIterations) {
      throw new PgException(
          "28000",
          "the server asks for %d SCRAM iterations; to allow that, raise scram_max_iterations from %d"
              .formatted(iterations, maxIterations));
    }
    Mac mac = keyedMac();
    mac.update(salt);
    byte[] round = mac.doFinal(new byte[] {0, 0, 0, 1});
    byte[] sum = round.clone();
    for (int i = 1; i < iterations; i++) {
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("interrupted while hashing the password");
      }
      round = mac.doFinal(round);
      for (int j = 0; j < sum.length; j++) {
        sum[j] ^= round[j];
      }
    }
    return sum;
  }

  private Mac keyedMac() {
    try {
      Mac mac = Mac.getInstance(HMAC);
      mac.init(new SecretKeySpec(password, HMAC));
      return mac;
    } catch (GeneralSecurityException e) {
      throw new PgException("28000", "this JVM refuses the " + HMAC + " that SCRAM needs", e);
    }
  }

  private ScramClient newClient(byte[] saltedPassword) {
    return ScramClient.builder()
        .advertisedMechanisms(List.of(MECHANISM, mechanism))
        .username("*") // the server takes the user from the StartupMessage
        .saltedPassword(saltedPassword)
        .channelBinding(TlsServerEndpoint.TLS_SERVER_END_POINT, binding)
        .nonceSupplier(() -> nonce)
        .build();
  }

  private static ProtocolException invalidChallenge(String problem) {
    return new ProtocolException("the SCRAM challenge is invalid: " + problem);
  }
}
