package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.ProtocolException;
import java.io.InterruptedIOException;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** The client's side of one SCRAM-SHA-256 exchange, with the names of RFC 5802. */
final class Scram {
  static final String MECHANISM = "SCRAM-SHA-256";
  static final String MECHANISM_PLUS = "SCRAM-SHA-256-PLUS";

  private static final String HMAC = "HmacSHA256";
  private static final Pattern CHALLENGE =
      Pattern.compile("r=([^,]+),s=([^,]+),i=([1-9][0-9]{0,17})(,.*)?");

  private final byte[] password;
  private final int maxIterations;
  private final String gs2Header;
  private final byte[] binding;
  private final String nonce;
  private byte @Nullable [] serverSignature;

  /**
   * Starts an exchange.
   *
   * @param binding the hash of the server's certificate, or empty if the client cannot bind. With
   *     the plain mechanism, a hash makes the client say that it would have bound, which exposes
   *     anyone who took PLUS off the server's list.
   */
  Scram(String mechanism, byte[] binding, String password, int maxIterations) {
    boolean plus = mechanism.equals(MECHANISM_PLUS);
    this.gs2Header = plus ? "p=tls-server-end-point,," : binding.length > 0 ? "y,," : "n,,";
    this.binding = plus ? binding : new byte[0];
    this.password = SaslPrep.prepare(password).getBytes(UTF_8);
    this.maxIterations = maxIterations;
    byte[] random = new byte[18];
    new SecureRandom().nextBytes(random);
    this.nonce = base64(random);
  }

  byte[] clientFirst() {
    return (gs2Header + clientFirstBare()).getBytes(UTF_8);
  }

  byte[] clientFinal(byte[] serverFirst) throws InterruptedIOException {
    String text = new String(serverFirst, UTF_8);
    Matcher challenge = CHALLENGE.matcher(text);
    if (!challenge.matches() || Long.parseLong(challenge.group(3)) > Integer.MAX_VALUE) {
      throw invalidChallenge("it must have a nonce, a salt and a positive iteration count");
    }
    String fullNonce = challenge.group(1);
    if (!fullNonce.startsWith(nonce) || fullNonce.equals(nonce)) {
      throw invalidChallenge("its nonce does not extend the client's");
    }
    Buffer channel = new Buffer(64).text(gs2Header).bytes(binding);
    String withoutProof =
        "c=" + base64(Arrays.copyOf(channel.array(), channel.size())) + ",r=" + fullNonce;
    String authMessage = clientFirstBare() + "," + text + "," + withoutProof;
    try {
      byte[] salted =
          saltedPassword(salt(challenge.group(2)), Integer.parseInt(challenge.group(3)));
      byte[] clientKey = hmac(salted, "Client Key");
      byte[] storedKey = MessageDigest.getInstance("SHA-256").digest(clientKey);
      serverSignature = hmac(hmac(salted, "Server Key"), authMessage);
      byte[] proof = xorInto(clientKey, hmac(storedKey, authMessage));
      return (withoutProof + ",p=" + base64(proof)).getBytes(UTF_8);
    } catch (GeneralSecurityException e) {
      throw new PgException("28000", "this JVM refuses the " + HMAC + " that SCRAM needs", e);
    }
  }

  void verify(byte[] serverFinal) {
    byte[] verifier = new String(serverFinal, UTF_8).split(",", 2)[0].getBytes(UTF_8);
    if (serverSignature == null
        || !MessageDigest.isEqual(("v=" + base64(serverSignature)).getBytes(UTF_8), verifier)) {
      throw new PgException(
          "28000", "the server did not prove that it knows the password: its signature is wrong");
    }
  }

  /** The server takes the user from the StartupMessage. */
  private String clientFirstBare() {
    return "n=*,r=" + nonce;
  }

  /** Hi() of the RFC. Unlike the JDK's PBKDF2, it stops when the login runs out of time. */
  private byte[] saltedPassword(byte[] salt, int iterations)
      throws GeneralSecurityException, InterruptedIOException {
    if (iterations > maxIterations) {
      throw new PgException(
          "28000",
          "the server asks for %d SCRAM iterations; to allow that, raise scram_max_iterations from %d"
              .formatted(iterations, maxIterations));
    }
    Mac mac = mac(password);
    mac.update(salt);
    byte[] round = mac.doFinal(new byte[] {0, 0, 0, 1});
    byte[] sum = round.clone();
    for (int i = 1; i < iterations; i++) {
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("interrupted while hashing the password");
      }
      round = mac.doFinal(round);
      xorInto(sum, round);
    }
    return sum;
  }

  private static byte[] hmac(byte[] key, String text) throws GeneralSecurityException {
    return mac(key).doFinal(text.getBytes(UTF_8));
  }

  private static Mac mac(byte[] key) throws GeneralSecurityException {
    Mac mac = Mac.getInstance(HMAC);
    mac.init(new SecretKeySpec(key, HMAC));
    return mac;
  }

  private static byte[] xorInto(byte[] target, byte[] other) {
    for (int i = 0; i < target.length; i++) {
      target[i] ^= other[i];
    }
    return target;
  }

  private static byte[] salt(String base64) {
    try {
      return Base64.getDecoder().decode(base64);
    } catch (IllegalArgumentException e) {
      throw invalidChallenge("its salt is not Base64");
    }
  }

  private static String base64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  private static ProtocolException invalidChallenge(String problem) {
    return new ProtocolException("the SCRAM challenge is invalid: " + problem);
  }
}
