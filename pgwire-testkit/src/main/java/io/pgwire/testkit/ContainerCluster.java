package io.pgwire.testkit;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.util.List;
import org.testcontainers.containers.Container.ExecResult;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.Transferable;

/**
 * A server in the official Docker image. The container only sleeps, and the server is started
 * inside it, so that a restart keeps the mapped port.
 */
final class ContainerCluster implements Cluster {
  private static final int PORT = 5432;

  private final GenericContainer<?> container;
  private volatile boolean running;

  ContainerCluster() throws IOException {
    // The embedded binaries' version 18.7.0 is the image's tag 18.7; 9.6.24 is the same in both.
    String version = System.getProperty("pgwire.postgres.version", "18");
    String tag = version.replaceFirst("^(\\d\\d\\.\\d+)\\.\\d+$", "$1");
    container = new GenericContainer<>("postgres:" + tag);
    container.setCommand("sleep", "infinity");
    container.addExposedPort(PORT);
    container.setPortBindings(List.of(Os.LOOPBACK + "::" + PORT));
    container.setWaitStrategy(Wait.forSuccessfulCommand("true"));
    container.start();
    shell(
        """
        install -d -o postgres -m 700 /data && cd /data &&
        gosu postgres initdb -D /data -U postgres -A trust -E UTF8 --locale=C -N &&
        printf "listen_addresses = '*'\\ninclude 'settings.conf'\\n" > postgresql.conf
        """);
  }

  @Override
  public String host() {
    return container.getHost();
  }

  @Override
  public int port() {
    return container.getMappedPort(PORT);
  }

  @Override
  public Path socketDirectory() {
    throw new UnsupportedOperationException("a Unix socket needs -Dpgwire.server=embedded");
  }

  @Override
  public String localAddresses() {
    return "all";
  }

  @Override
  public void write(String name, byte[] content) throws IOException {
    container.copyFileToContainer(Transferable.of(content), "/data/" + name);
    shell("chown -R postgres /data && chmod -R go-rwx /data");
  }

  @Override
  public void launch() throws IOException {
    shell("gosu postgres pg_ctl start -w -D /data -l /data/log || { cat /data/log; exit 1; }");
    running = true;
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  @Override
  public void stop() throws IOException {
    if (running) {
      shell("gosu postgres pg_ctl stop -w -m fast -D /data");
      running = false;
    }
  }

  @Override
  public void promote() {
    throw new UnsupportedOperationException("a standby needs -Dpgwire.server=embedded");
  }

  @Override
  public Cluster copy() {
    throw new UnsupportedOperationException("a standby needs -Dpgwire.server=embedded");
  }

  @Override
  public String log() throws IOException {
    return shell("cat /data/log");
  }

  @Override
  public void destroy() {
    container.stop();
  }

  private String shell(String script) throws IOException {
    try {
      ExecResult result = container.execInContainer("sh", "-c", script);
      if (result.getExitCode() != 0) {
        throw new IOException(script + " failed:\n" + result.getStdout() + result.getStderr());
      }
      return result.getStdout();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while running " + script);
    }
  }
}
