package io.pgwire.impl.startup;

import static io.pgwire.impl.testing.TlsServer.ROOT;
import static io.pgwire.impl.testing.TlsServer.SERVER;
import static io.pgwire.impl.testing.TlsServer.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.fixtures.ForkedJvm;
import io.pgwire.fixtures.Identity;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.sql.DriverManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The same JDBC URLs on pgwire and on pgjdbc, in a JVM with its own stores and home directory. */
class JdbcTlsTest {
  private static final String JAVA = "sslfactory=org.postgresql.ssl.DefaultJavaSSLFactory";
  private static final String NONVALIDATING = "sslfactory=org.postgresql.ssl.NonValidatingFactory";
  private static final char[] SECRET = "secret".toCharArray();

  private final Identity holder = ROOT.issue("holder");

  @TempDir Path home;

  @Test
  void theJavaFactoryTakesTrustAndTheClientsCertificateFromTheJvm() throws Exception {
    KeyStore keys = newStore();
    keys.setKeyEntry("holder", holder.key(), SECRET, new Certificate[] {holder.certificate()});
    List<String> options = new ArrayList<>(trusting(ROOT));
    options.addAll(
        List.of(
            "-Djavax.net.ssl.keyStore=" + save(keys, "keys"),
            "-Djavax.net.ssl.keyStorePassword=secret"));
    assertBoth(
        "connects",
        options,
        JAVA + "&user=holder&sslmode=require",
        JAVA + "&user=holder&sslmode=verify-ca",
        JAVA + "&user=holder&sslmode=verify-full");
  }

  @Test
  void theJavaFactoryChecksTheChainEvenUnderRequire() throws Exception {
    assertBoth(
        "fails", trusting(Identity.authority("stranger")), JAVA + "&user=postgres&sslmode=require");
  }

  @Test
  void theNonValidatingFactoryIgnoresARootFile() throws Exception {
    write(defaults().resolve("root.crt"), Identity.authority("stranger").certificatePem());
    assertBoth("connects", List.of(), NONVALIDATING + "&user=postgres&sslmode=require");
  }

  @Test
  void theKeyIsFoundUnderPgjdbcsName() throws Exception {
    write(defaults().resolve("postgresql.crt"), holder.certificatePem());
    Files.setPosixFilePermissions(
        write(defaults().resolve("postgresql.pk8"), holder.key().getEncoded()),
        PosixFilePermissions.fromString("rw-------"));
    assertBoth("connects", List.of(), "user=holder&sslmode=require");
  }

  private void assertBoth(String outcome, List<String> options, String... queries)
      throws Exception {
    List<String> all = new ArrayList<>(options);
    all.addAll(ForkedJvm.SHORT_RUN);
    all.add("-Duser.home=" + home);
    String[] urls =
        Stream.of(queries)
            .map(query -> "jdbc:postgresql://127.0.0.1:" + SERVER.port() + "/postgres?" + query)
            .toArray(String[]::new);
    assertThat(
            ForkedJvm.run(Map.of("HOME", home.toString()), all, Both.class, urls)
                .lines()
                .filter(line -> line.startsWith("pgwire ")))
        .hasSize(queries.length)
        .containsOnly("pgwire %1$s, pgjdbc %1$s".formatted(outcome));
  }

  static final class Both {
    public static void main(String[] urls) {
      for (String url : urls) {
        System.out.println(
            "pgwire "
                + outcome(() -> Pg.connect(url))
                + ", pgjdbc "
                + outcome(() -> DriverManager.getConnection(url)));
      }
    }

    private static String outcome(Callable<AutoCloseable> connect) {
      try (AutoCloseable connection = connect.call()) {
        return "connects";
      } catch (Exception refused) {
        return "fails";
      }
    }
  }

  private Path defaults() throws IOException {
    return Files.createDirectories(home.resolve(".postgresql"));
  }

  private List<String> trusting(Identity root) throws Exception {
    KeyStore trust = newStore();
    trust.setCertificateEntry("root", root.certificate());
    return List.of(
        "-Djavax.net.ssl.trustStore=" + save(trust, "trust"),
        "-Djavax.net.ssl.trustStorePassword=secret");
  }

  private static KeyStore newStore() throws Exception {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    return store;
  }

  private Path save(KeyStore store, String name) throws Exception {
    try (OutputStream out = Files.newOutputStream(home.resolve(name))) {
      store.store(out, SECRET);
    }
    return home.resolve(name);
  }
}
