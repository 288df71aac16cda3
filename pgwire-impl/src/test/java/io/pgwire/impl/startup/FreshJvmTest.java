package io.pgwire.impl.startup;

import static io.pgwire.impl.testing.TlsServer.ROOT;
import static io.pgwire.impl.testing.TlsServer.options;
import static io.pgwire.impl.testing.TlsServer.write;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.fixtures.Identity;
import io.pgwire.fixtures.PgServer;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What depends on the whole JVM: its classes, home directory, trust store and resolver. */
class FreshJvmTest {
  @TempDir private Path home;

  /** Connects once, or if hosts files are given, once with each of them in force. */
  static final class Client {
    private Client() {}

    public static void main(String[] args) throws IOException {
      Connector connector = new Connector(PgConfig.parse(args[0]));
      String hostsFile = System.getProperty("jdk.net.hosts.file");
      if (hostsFile != null) {
        tryToConnect(connector);
        Files.writeString(Path.of(hostsFile), "127.0.0.1 db.test\n");
      }
      tryToConnect(connector);
    }

    private static void tryToConnect(Connector connector) {
      try {
        connector.connect().transport().close();
        System.out.println("connected");
      } catch (PgException e) {
        System.out.println(e.getMessage());
      }
    }
  }

  @Test
  void preferLoadsNoTlsClassIfTheServerDeclines() throws Exception {
    List<String> output = run(PgServer.shared().url(), "-Xlog:class+load");
    assertThat(output).contains("connected").anyMatch(line -> line.contains("startup.Login"));
    assertThat(output).filteredOn(line -> line.matches(".*(net|security)\\.ssl\\..*")).isEmpty();
  }

  @Test
  void defaultFilesAreFoundInTheHomeDirectory() throws Exception {
    Path files = Files.createDirectory(home.resolve(".postgresql"));
    Identity holder = ROOT.issue("holder");
    write(files.resolve("root.crt"), ROOT.certificatePem());
    write(files.resolve("postgresql.crt"), holder.certificatePem());
    write(files.resolve("postgresql.key"), holder.keyPem());
    assertThat(run(options("sslmode=verify-full user=holder"))).contains("connected");
  }

  @Test
  void systemMeansTheTrustStoreOfTheJvm() throws Exception {
    assertThat(run(options("sslrootcert=system")))
        .anyMatch(line -> line.contains("not trusted by the JVM's trust store"));
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setCertificateEntry("root", ROOT.certificate());
    Path file = home.resolve("roots");
    try (var out = Files.newOutputStream(file)) {
      store.store(out, new char[0]);
    }
    assertThat(run(options("sslrootcert=system"), "-Djavax.net.ssl.trustStore=" + file))
        .contains("connected");
  }

  @Test
  void aNameIsResolvedAnewForEachConnection() throws Exception {
    List<String> output =
        run(
            "postgresql://postgres@db.test:" + PgServer.shared().port(),
            "-Djdk.net.hosts.file=" + write(home.resolve("hosts")),
            "-Djava.security.properties="
                + Files.writeString(home.resolve("cache"), "networkaddress.cache.negative.ttl=0"));
    assertThat(output).anyMatch(line -> line.contains("could not resolve")).endsWith("connected");
  }

  private List<String> run(String connectionString, String... jvmOptions) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(jvmOptions));
    String classPath =
        System.getProperty("jdk.module.path", "")
            + File.pathSeparator
            + System.getProperty("java.class.path");
    command.addAll(List.of("-cp", classPath, Client.class.getName(), connectionString));
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("HOME", home.toString());
    Process process = builder.start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output.lines().toList();
  }
}
