package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** MIT's Kerberos KDC on a free loopback port, from Debian's packages; see {@link Installed}. */
public final class Kdc implements AutoCloseable {
  public static final String REALM = "PGWIRE.TEST";

  /**
   * The KDC detaches once it listens, and then the script says so. It cleans up when its standard
   * input closes, which happens even if the JVM is killed.
   */
  private static final String SUPERVISOR =
      """
      trap '' HUP INT PIPE
      said=$("$1" -P "$2/pid" 2>&1) && echo ready && read -r _ || echo "$said"
      [ ! -s "$2/pid" ] || kill "$(cat "$2/pid")"
      rm -rf "$2"
      """;

  private final Path kadmin = Installed.program("krb5-admin-server", "/usr/sbin/kadmin.local");
  private final Path kinit = Installed.program("krb5-user", "/usr/bin/kinit");
  private final Path home;
  private final Process supervisor;

  /** Starts a KDC whose realm has no users yet, and returns once it listens. */
  public Kdc() throws IOException {
    Path kdc = Installed.program("krb5-kdc", "/usr/sbin/krb5kdc");
    home = Os.handOver(Files.createTempDirectory(Os.TEMP, "pgwire-kdc-"), "rwx------");
    try (ServerSocket free = Os.listen()) {
      String address = Os.LOOPBACK + ":" + free.getLocalPort();
      Files.writeString(config(), settings(address));
      Os.handOver(config(), "rw-------");
    }
    Os.run(inRealm(kdc.resolveSibling("kdb5_util"), "create", "-s", "-P", "master"));
    supervisor = Os.command(inRealm("sh", "-c", SUPERVISOR, "supervisor", kdc, home)).start();
    String answer = supervisor.inputReader(UTF_8).lines().findFirst().orElse("");
    if (!answer.equals("ready")) {
      close();
      throw new IOException("the KDC did not start: " + answer);
    }
  }

  /** Returns the realm's krb5.conf. */
  public Path config() {
    return home.resolve("krb5.conf");
  }

  /** Adds a principal, and returns a keytab with its keys. */
  public Path addPrincipal(String name) throws IOException {
    Path keytab = file(name, "keytab");
    Os.run(inRealm(kadmin, "addprinc", "-randkey", name));
    Os.run(inRealm(kadmin, "ktadd", "-k", keytab, name));
    return keytab;
  }

  /** Runs kinit for a principal that was added, and returns its ticket cache. */
  public Path kinit(String name) throws IOException {
    Path cache = file(name, "tickets");
    Os.run(inRealm(kinit, "-k", "-t", file(name, "keytab"), "-c", cache, name));
    return cache;
  }

  @Override
  public void close() throws IOException {
    supervisor.getOutputStream().close();
    Os.waitFor(supervisor);
  }

  /** Nothing is looked up in DNS. */
  private String settings(String address) {
    return """
      [libdefaults]
      default_realm = %1$s
      dns_lookup_kdc = false
      dns_lookup_realm = false
      dns_canonicalize_hostname = false
      rdns = false
      forwardable = true
      [realms]
      %1$s = {
        kdc = %2$s
        kdc_listen = %2$s
        kdc_tcp_listen = %2$s
        database_name = %3$s/principals
        key_stash_file = %3$s/stash
      }
      [logging]
      default = FILE:%3$s/log
      """
        .formatted(REALM, address, home);
  }

  private Path file(String principal, String kind) {
    return home.resolve(principal.replace('/', '_') + "." + kind);
  }

  private Object[] inRealm(Object... words) {
    List<Object> env = List.of("env", "KRB5_CONFIG=" + config(), "KRB5_KDC_PROFILE=" + config());
    return Stream.concat(env.stream(), Stream.of(words)).toArray();
  }
}
