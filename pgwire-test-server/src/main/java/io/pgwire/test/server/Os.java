package io.pgwire.test.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * Processes, files and ports for a server. PostgreSQL refuses to run as root, so under root its
 * processes and files belong to {@code nobody}.
 */
public final class Os {
  public static final String LOOPBACK = "127.0.0.1";
  static final String USER = System.getProperty("user.name");
  static final boolean ROOT = USER.equals("root");
  public static final Path TEMP = Path.of(System.getProperty("java.io.tmpdir"));

  private Os() {}

  /** Prepares a command that runs under the server's account, free of the user's PG variables. */
  public static ProcessBuilder command(Object... words) {
    List<String> command = new ArrayList<>();
    if (ROOT) {
      command.addAll(List.of("setpriv", "--reuid=nobody", "--regid=65534", "--clear-groups"));
    }
    Stream.of(words).map(Object::toString).forEach(command::add);
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().keySet().removeIf(name -> name.startsWith("PG"));
    builder.environment().put("LC_ALL", "C");
    return builder.directory(TEMP.toFile()).redirectErrorStream(true);
  }

  /** Runs a command under the server's account, and throws with its output if it fails. */
  public static void run(Object... words) throws IOException {
    Process process = command(words).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (waitFor(process) != 0) {
      throw new IOException(List.of(words) + " failed:\n" + output);
    }
  }

  public static int waitFor(Process process) throws IOException {
    // A test that timed out has been interrupted, and must still clean up.
    boolean interrupted = Thread.interrupted();
    try {
      if (!process.waitFor(60, TimeUnit.SECONDS)) {
        throw new IOException("process " + process.pid() + " did not end within 60 seconds");
      }
      return process.exitValue();
    } catch (InterruptedException e) {
      interrupted = true;
      throw new InterruptedIOException("interrupted while waiting for process " + process.pid());
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Sets the mode of a file, and gives the file to the server's account. */
  public static Path handOver(Path path, String mode) throws IOException {
    Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode));
    return ROOT ? Files.setOwner(path, user("nobody")) : path;
  }

  static UserPrincipal user(String name) throws IOException {
    return TEMP.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName(name);
  }

  /** Copies a data directory, which may be in use: files may vanish meanwhile. */
  static void copyData(Path from, Path to) throws IOException {
    UserPrincipal owner = Files.getOwner(from);
    Files.walkFileTree(
        from,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult preVisitDirectory(Path directory, BasicFileAttributes attributes)
              throws IOException {
            return visitFile(directory, attributes);
          }

          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes)
              throws IOException {
            try {
              Files.setOwner(Files.copy(file, to.resolve(from.relativize(file))), owner);
              return FileVisitResult.CONTINUE;
            } catch (NoSuchFileException e) {
              return visitFileFailed(file, e);
            }
          }

          @Override
          public FileVisitResult visitFileFailed(Path file, IOException e) throws IOException {
            if (e instanceof NoSuchFileException) {
              return FileVisitResult.CONTINUE;
            }
            throw e;
          }
        });
  }

  public static void deleteTree(Path root) throws IOException {
    if (Files.exists(root)) {
      try (Stream<Path> paths = Files.walk(root)) {
        for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      }
    }
  }

  /**
   * Listens on a free loopback port below the ephemeral range, so that no outgoing connection takes
   * the port while a test has it closed.
   */
  public static ServerSocket listen() throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        return listen(ThreadLocalRandom.current().nextInt(15_000, 32_000));
      } catch (BindException e) {
        if (attempt == 100) {
          throw e;
        }
      }
    }
  }

  public static ServerSocket listen(int port) throws IOException {
    ServerSocket socket = new ServerSocket();
    try {
      socket.setReuseAddress(true);
      socket.bind(
          new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port), 1024);
      return socket;
    } catch (IOException e) {
      socket.close();
      throw e;
    }
  }
}
