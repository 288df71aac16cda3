package io.pgwire.test.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** A server that is a child process, with its data, socket and log in one temporary directory. */
public final class LocalCluster implements Cluster {
  /** Cleans up when its standard input closes, which happens even if the JVM is killed. */
  private static final String JANITOR =
      """
      trap '' HUP INT TERM
      read -r _
      "$1" stop -w -m immediate -D "$2/data"
      rm -rf "$2"
      """;

  private final Path bin;
  private final Path home;
  private final Path data;
  private final int port;
  private final Process janitor;
  private volatile @Nullable Process postgres;

  /** Makes a fresh data directory. It reads {@code settings.conf}, which the caller writes. */
  public LocalCluster(Installation installation) throws IOException {
    this(installation.bin(), installation.template());
  }

  private LocalCluster(Path bin, Path source) throws IOException {
    this.bin = bin;
    try (ServerSocket free = Os.listen()) {
      port = free.getLocalPort();
    }
    home = Os.handOver(Files.createTempDirectory(Os.TEMP, "pgwire-"), "rwxr-xr-x");
    data = home.resolve("data");
    janitor =
        Os.command("sh", "-c", JANITOR, "janitor", bin.resolve("pg_ctl"), home)
            .redirectOutput(Redirect.DISCARD)
            .start();
    try {
      Os.copyData(source, data);
      Files.deleteIfExists(data.resolve("postmaster.pid"));
      write(
          "cluster.conf",
          "listen_addresses = '%s'\nport = %s\nunix_socket_directories = '%s'\n"
              .formatted(Os.LOOPBACK, port, home)
              .getBytes(UTF_8));
    } catch (IOException e) {
      destroy();
      throw e;
    }
  }

  @Override
  public String host() {
    return Os.LOOPBACK;
  }

  @Override
  public int port() {
    return port;
  }

  @Override
  public Path socketDirectory() {
    return home;
  }

  @Override
  public String localAddresses() {
    return Os.LOOPBACK + "/32";
  }

  @Override
  public void write(String name, byte[] content) throws IOException {
    Os.handOver(Files.write(data.resolve(name), content), "rw-------");
  }

  @Override
  public void launch() throws IOException {
    postgres =
        Os.command(bin.resolve("postgres"), "-D", data)
            .redirectOutput(Redirect.appendTo(home.resolve("log").toFile()))
            .start();
  }

  @Override
  public boolean isRunning() {
    Process process = postgres;
    return process != null && process.isAlive();
  }

  @Override
  public void stop() throws IOException {
    Process process = postgres;
    if (process != null && process.isAlive()) {
      Os.run(bin.resolve("pg_ctl"), "stop", "-W", "-m", "fast", "-D", data);
      Os.waitFor(process);
    }
  }

  @Override
  public void promote() throws IOException {
    Os.run(bin.resolve("pg_ctl"), "promote", "-W", "-D", data);
  }

  @Override
  public Cluster copy() throws IOException {
    return new LocalCluster(bin, data);
  }

  @Override
  public String log() throws IOException {
    return new String(Files.readAllBytes(home.resolve("log")), UTF_8);
  }

  @Override
  public void destroy() throws IOException {
    janitor.getOutputStream().close();
    Os.waitFor(janitor);
    Process process = postgres;
    if (process != null) {
      process.destroy(); // for a server so young that it had no pid file for the janitor to read
      Os.waitFor(process);
    }
    Os.deleteTree(home);
  }
}
