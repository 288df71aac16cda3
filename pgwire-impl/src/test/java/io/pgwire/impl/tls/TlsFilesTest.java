package io.pgwire.impl.tls;

import static io.pgwire.impl.testing.TlsServer.IDENTITY;
import static io.pgwire.impl.testing.TlsServer.ROOT;
import static io.pgwire.impl.testing.TlsServer.SERVER;
import static io.pgwire.impl.testing.TlsServer.options;
import static io.pgwire.impl.testing.TlsServer.protocol;
import static io.pgwire.impl.testing.TlsServer.write;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.abort;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.fixtures.Identity;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.startup.Connector;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TlsFilesTest {
  private static final Identity HOLDER = ROOT.issue("holder");
  private static final Map<String, Identity> HOLDERS =
      Map.of(
          "EC", HOLDER,
          "RSA", ROOT.issueWithKey("RSA", "holder"),
          "PSS", ROOT.issueWithKey("RSASSA-PSS", "holder"),
          "Ed25519", ROOT.issueWithKey("Ed25519", "holder"));

  @TempDir private Path dir;

  /** OpenSSL itself writes the keys, so that they are what users have. */
  @ParameterizedTest
  @CsvSource({
    "EC, pkey",
    "RSA, pkey",
    "PSS, pkey",
    "Ed25519, pkey",
    "EC, pkcs8 -topk8 -nocrypt -outform DER",
    "Ed25519, pkcs8 -topk8 -nocrypt -outform DER",
    "RSA, pkey -traditional",
    "RSA, rsa -traditional -outform DER",
    "EC, ec",
    "EC, ec -outform DER",
    "EC, ec -aes256 -passout file:password",
    "RSA, rsa -traditional -aes128 -passout file:password",
    "RSA, rsa -traditional -des3 -passout file:password",
    "EC, pkcs8 -topk8 -passout file:password",
    "RSA, pkcs8 -topk8 -v2 aes-192-cbc -v2prf hmacWithSHA512 -outform DER -passout file:password",
    "RSA, pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA1 -passout file:password",
    "RSA, pkcs8 -topk8 -v1 PBE-SHA1-3DES -passout file:password",
    "EC, pkcs12 -export -passout file:password",
    "RSA, pkcs12 -export -passout pass:",
  })
  void keyFormatIsFoundFromTheContent(String algorithm, String command) throws Exception {
    Identity holder = HOLDERS.get(algorithm);
    Path key = openssl(holder, "open-sesame", command);
    String login = login(holder.certificatePem(), Files.readAllBytes(key));
    if (!command.contains("file:password")) {
      assertThat(protocol(login)).startsWith("TLS");
      return;
    }
    assertThat(protocol(login + " sslpassword=open-sesame")).startsWith("TLS");
    assertThatThrownBy(() -> protocol(login))
        .hasMessageContainingAll("client.key", "set sslpassword");
    assertThatThrownBy(() -> protocol(login + " sslpassword=guess"))
        .hasMessageContainingAll("client.key", "sslpassword does not unlock it")
        .hasMessageNotContaining("guess");
  }

  @Test
  void keyPasswordNeedNotBeAscii() throws Exception {
    byte[] key =
        Files.readAllBytes(openssl(HOLDER, "sésame", "pkcs8 -topk8 -passout file:password"));
    assertThat(protocol(login(HOLDER.certificatePem(), key) + " sslpassword=sésame"))
        .startsWith("TLS");
  }

  @Test
  void pemIsReadAsPeopleSaveIt() throws Exception {
    String both = "notes\n" + new String(HOLDER.keyPem(), UTF_8) + text(HOLDER).strip();
    String cert = file("sslcert", both.replace("\n", "\r\n").getBytes(UTF_16));
    String bundle = "\uFEFF" + text(Identity.authority("other")) + text(ROOT);
    String roots = file("sslrootcert", bundle.getBytes(UTF_8));
    assertThat(protocol("sslmode=verify-full user=holder" + cert + roots)).startsWith("TLS");
    String der = login(HOLDER.certificate().getEncoded(), HOLDER.key().getEncoded());
    assertThat(protocol(der + file("sslrootcert", ROOT.certificate().getEncoded())))
        .startsWith("TLS");
  }

  @Test
  void clientSendsItsIntermediates() {
    Identity middle = ROOT.issueAuthority("middle");
    Identity holder = middle.issue("holder");
    assertThat(protocol(login((text(holder) + text(middle)).getBytes(UTF_8), holder.keyPem())))
        .startsWith("TLS");
  }

  @Test
  void aBadFileIsNamedWithTheCauseEvenUnderPrefer() {
    byte[] cert = HOLDER.certificatePem();
    assertRefused(login(cert, ROOT.keyPem()), "client.key", "not the key of the EC certificate");
    assertRefused(login(cert, HOLDERS.get("RSA").keyPem()), "client.key", "not the key of the EC");
    assertRefused(login(cert, cert), "client.key", "no PEM block of type PRIVATE KEY");
    assertRefused(login(cert, Arrays.copyOf(HOLDER.keyPem(), 60)), "client.key", "no END line");
    assertRefused(login(cert, Arrays.copyOf(HOLDERS.get("RSA").key().getEncoded(), 99)), "short");
    assertRefused(file("sslkey", HOLDER.keyPem()), "sslcert is not set");
    assertRefused(file("sslrootcert", new byte[0]), "sslrootcert", "no PEM block");
    assertRefused("sslrootcert=" + dir.resolve("absent"), "absent", "does not exist");
    assertRefused(file("sslcrl", ROOT.revoke()), "there is no root certificate");
    assertRefused("sslmode=verify-ca", "set sslrootcert");
  }

  @Test
  void rotatedFilesServeTheNextConnection() {
    Identity expired = ROOT.issueExpired("holder");
    String login = login(expired.certificatePem(), expired.keyPem()) + " sslmode=require";
    Connector connector = new Connector(PgConfig.parse(options(login)));
    assertThatThrownBy(connector::connect).hasMessageContaining("certificate_expired");
    login(HOLDER.certificatePem(), HOLDER.keyPem());
    connector.connect().transport().close();
  }

  @Test
  void sslcertmodeWithholdsOrDemandsTheCertificate() {
    String login = login(HOLDER.certificatePem(), HOLDER.keyPem());
    assertThat(protocol(login + " sslcertmode=require")).startsWith("TLS");
    assertRefused(login + " sslcertmode=disable", "requires a valid client certificate");
    assertRefused("sslcertmode=require", "sslcertmode is require");
    assertRefused("sslcertmode=require hostaddr='' host=" + SERVER.socketDirectory(), "has no TLS");
  }

  @Test
  void aRevocationListIsEnforced() throws IOException {
    String verify = "sslmode=verify-ca" + file("sslrootcert", ROOT.certificatePem());
    assertThat(protocol(verify + file("sslcrl", ROOT.revoke(HOLDER)))).startsWith("TLS");
    assertRefused(verify + file("sslcrl", ROOT.revoke(IDENTITY)), "revoked");
    assertRefused(verify + file("sslcrl", Identity.authority("x").revoke()), "revocation status");
  }

  @Test
  void aDirectoryOfRevocationListsIsEnforced() throws IOException {
    String verify = "sslmode=verify-ca" + file("sslrootcert", ROOT.certificatePem());
    Path lists = Files.createDirectory(dir.resolve("lists"));
    assertRefused(verify + " sslcrldir=" + lists, "openssl rehash");
    write(lists.resolve("0123abcd.r0"), ROOT.revoke(IDENTITY));
    assertRefused(verify + " sslcrldir=" + lists, "revoked");
  }

  @Test
  void aRevokedIntermediateIsRefusedEvenFromTheRootFile() {
    Identity middle = ROOT.issueAuthority("middle");
    try (PgServer server = middle.issue("db").serve(PgServer.builder()).start()) {
      String roots = file("sslrootcert", ROOT.certificatePem(), middle.certificatePem());
      String verify = "sslmode=verify-ca port=" + server.port() + roots;
      assertThat(protocol(verify)).startsWith("TLS");
      assertThat(protocol(verify + file("sslcrl", ROOT.revoke(), middle.revoke())))
          .startsWith("TLS");
      assertRefused(verify + file("sslcrl", ROOT.revoke(middle), middle.revoke()), "not trusted");
    }
  }

  @Test
  void anExpiredServerCertificateIsRefusedEvenIfPinned() {
    Identity expired = ROOT.issueExpired("db");
    try (PgServer server = expired.serve(PgServer.builder()).start()) {
      String roots = file("sslrootcert", ROOT.certificatePem(), expired.certificatePem());
      assertRefused("sslmode=verify-ca port=" + server.port() + roots, "Expired");
    }
  }

  private static void assertRefused(String options, String... words) {
    assertThatThrownBy(() -> protocol(options))
        .isInstanceOf(PgException.class)
        .hasMessageContainingAll(words);
  }

  private static String text(Identity identity) {
    return new String(identity.certificatePem(), UTF_8);
  }

  private String file(String option, byte[]... parts) {
    return " " + option + "=" + write(dir.resolve(option), parts);
  }

  private String login(byte[] certificate, byte[] key) {
    return "user=holder sslkey="
        + write(dir.resolve("client.key"), key)
        + file("sslcert", certificate);
  }

  private Path openssl(Identity identity, String password, String command) throws Exception {
    write(dir.resolve("in"), identity.keyPem(), identity.certificatePem());
    Files.writeString(dir.resolve("password"), password + "\n");
    var builder = new ProcessBuilder(("openssl " + command + " -in in -out out").split(" "));
    Process process;
    try {
      process = builder.directory(dir.toFile()).redirectErrorStream(true).start();
    } catch (IOException e) {
      return abort("openssl is not installed");
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return dir.resolve("out");
  }
}
