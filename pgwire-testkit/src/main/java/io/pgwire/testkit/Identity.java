package io.pgwire.testkit;

import static io.pgwire.testkit.Asn1.integer;
import static io.pgwire.testkit.Asn1.sequence;
import static io.pgwire.testkit.Asn1.time;
import static io.pgwire.testkit.Asn1.value;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.net.InetAddress;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.security.auth.x500.X500Principal;
import org.jspecify.annotations.Nullable;

/**
 * A throwaway certificate and its key, valid for a day. Keys are P-256 unless asked otherwise.
 *
 * {@snippet :
 * Identity root = Identity.authority("test root");
 * PgServer server = root.issue("db", "localhost", "127.0.0.1").serve(PgServer.builder()).start();
 * Files.write(rootFile, root.certificatePem());
 * }
 */
public record Identity(X509Certificate certificate, PrivateKey key) {
  private static final Duration DAY = Duration.ofDays(1);
  private static final AtomicLong SERIALS = new AtomicLong();
  private static final byte[] ECDSA_WITH_SHA256 = hex("300a06082a8648ce3d040302");
  private static final byte[] IS_AUTHORITY = hex("300f0603551d130101ff040530030101ff");
  private static final byte[] IS_LEAF = hex("30090603551d1304023000");
  private static final byte[] ALTERNATIVE_NAMES = hex("0603551d11");

  /** Makes a self-signed root. */
  public static Identity authority(String name) {
    return make(null, name, "EC", DAY, IS_AUTHORITY);
  }

  /** Issues an intermediate authority. */
  public Identity issueAuthority(String name) {
    return make(this, name, "EC", DAY, IS_AUTHORITY);
  }

  /** Issues a certificate. Each alternative name is a DNS name or an IP address. */
  public Identity issue(String commonName, String... alternativeNames) {
    if (alternativeNames.length == 0) {
      return make(this, commonName, "EC", DAY, IS_LEAF);
    }
    byte[][] names = Arrays.stream(alternativeNames).map(Identity::name).toArray(byte[][]::new);
    return make(
        this, commonName, "EC", DAY, sequence(ALTERNATIVE_NAMES, value(0x04, sequence(names))));
  }

  /** Issues a certificate for a key of another JDK algorithm, such as RSA or Ed25519. */
  public Identity issueWithKey(String algorithm, String commonName) {
    return make(this, commonName, algorithm, DAY, IS_LEAF);
  }

  /** Issues a certificate that ran out yesterday. */
  public Identity issueExpired(String commonName) {
    return make(this, commonName, "EC", DAY.negated(), IS_LEAF);
  }

  /** Returns this authority's revocation list, as PEM. */
  public byte[] revoke(Identity... revoked) {
    byte[] since = time(Instant.now().minus(DAY));
    byte[][] entries =
        Arrays.stream(revoked)
            .map(each -> sequence(integer(each.certificate.getSerialNumber()), since))
            .toArray(byte[][]::new);
    byte[] list =
        sequence(
            integer(BigInteger.ONE),
            ECDSA_WITH_SHA256,
            certificate.getSubjectX500Principal().getEncoded(),
            since,
            time(Instant.now().plus(DAY)),
            entries.length == 0 ? new byte[0] : sequence(entries));
    return Asn1.pem("X509 CRL", attempt(() -> signed(list, key)));
  }

  public byte[] certificatePem() {
    return Asn1.pem("CERTIFICATE", attempt(certificate::getEncoded));
  }

  /** Returns the key as unencrypted PKCS#8. */
  public byte[] keyPem() {
    return Asn1.pem("PRIVATE KEY", key.getEncoded());
  }

  /** Turns TLS on for a server, with this as its certificate. */
  public PgServer.Builder serve(PgServer.Builder server) {
    return server
        .setting("ssl", "on")
        .file("server.crt", certificatePem())
        .file("server.key", keyPem());
  }

  /** Returns a context that presents this certificate and trusts one root. */
  public SSLContext context(Identity root) {
    return attempt(
        () -> {
          char[] password = "test".toCharArray();
          KeyStore own = emptyStore();
          own.setKeyEntry("own", key, password, new Certificate[] {certificate});
          KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
          keys.init(own, password);
          KeyStore roots = emptyStore();
          roots.setCertificateEntry("root", root.certificate);
          TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
          trust.init(roots);
          SSLContext context = SSLContext.getInstance("TLS");
          context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
          return context;
        });
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    return store;
  }

  private static Identity make(
      @Nullable Identity issuer, String name, String algorithm, Duration life, byte[] extension) {
    return attempt(
        () -> {
          KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
          if (algorithm.equals("EC")) {
            generator.initialize(new ECGenParameterSpec("secp256r1"));
          } else if (algorithm.startsWith("RSA")) {
            generator.initialize(2048);
          }
          KeyPair keys = generator.generateKeyPair();
          X500Principal subject = new X500Principal("CN=" + name);
          Instant now = Instant.now();
          byte[] body =
              sequence(
                  value(0xa0, integer(BigInteger.TWO)), // version 3
                  integer(BigInteger.valueOf(SERIALS.incrementAndGet())),
                  ECDSA_WITH_SHA256,
                  (issuer == null ? subject : issuer.certificate.getSubjectX500Principal())
                      .getEncoded(),
                  sequence(time(now.minus(DAY).minus(DAY)), time(now.plus(life))),
                  subject.getEncoded(),
                  keys.getPublic().getEncoded(),
                  value(0xa3, sequence(extension)));
          var der =
              new ByteArrayInputStream(
                  signed(body, issuer == null ? keys.getPrivate() : issuer.key));
          return new Identity(
              (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(der),
              keys.getPrivate());
        });
  }

  private static byte[] signed(byte[] body, PrivateKey key) throws GeneralSecurityException {
    Signature signature = Signature.getInstance("SHA256withECDSA");
    signature.initSign(key);
    signature.update(body);
    return sequence(body, ECDSA_WITH_SHA256, value(0x03, new byte[1], signature.sign()));
  }

  private static byte[] name(String name) {
    return name.matches("[\\d.]+|.*:.*")
        ? value(0x87, attempt(() -> InetAddress.getAllByName(name)[0].getAddress()))
        : value(0x82, name.getBytes(US_ASCII));
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }

  private static <T> T attempt(Callable<T> work) {
    try {
      return work.call();
    } catch (Exception e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }
}
