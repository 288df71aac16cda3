package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;

/** A program that runs in the foreground, under the server's account, until it is closed. */
final class Daemon implements AutoCloseable {
  /** Cleans up when its standard input closes, which happens even if the JVM is killed. */
  private static final String SUPERVISOR =
      """
      trap '' HUP PIPE
      home=$1 signal=$2
      shift 2
      ("$@" 2>&1 & echo $! >"$home/supervised"; wait; echo exited) &
      read -r _
      kill -s "$signal" "$(cat "$home/supervised")"
      wait
      rm -rf "$home"
      """;

  private final Process supervisor;

  /**
   * Starts a program, and returns once it has logged a line that contains {@code ready}.
   *
   * @param home a directory that is removed at the end
   * @param signal the one that makes it exit without waiting for its clients
   */
  Daemon(Path home, String signal, String ready, Object... command) throws IOException {
    Stream<Object> prefix = Stream.of("sh", "-c", SUPERVISOR, "supervisor", home, signal);
    supervisor = Os.command(Stream.concat(prefix, Stream.of(command)).toArray()).start();
    BufferedReader log = supervisor.inputReader(UTF_8);
    StringBuilder said = new StringBuilder();
    for (String line; (line = log.readLine()) != null && !line.equals("exited"); ) {
      if (line.contains(ready)) {
        Thread.ofPlatform()
            .daemon()
            .start(() -> log.lines().forEach(later -> {})); // or its pipe would fill
        return;
      }
      said.append('\n').append(line);
    }
    close();
    throw new IOException(command[0] + " did not start:" + said);
  }

  @Override
  public void close() throws IOException {
    supervisor.getOutputStream().close();
    Os.waitFor(supervisor);
  }
}
