package io.pgwire.config;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What a configuration takes from the machine.
 *
 * @param passwordFile the default one, which need not exist
 * @param serviceFile the user's default one, which need not exist
 * @param socketDirectories where builds of PostgreSQL put their socket
 */
public record Environment(
    Map<String, String> variables,
    Path passwordFile,
    Path serviceFile,
    List<Path> socketDirectories) {

  public static Environment system() {
    Map<String, String> variables = System.getenv();
    String home = System.getProperty("user.home");
    if (System.getProperty("os.name").startsWith("Windows")) {
      Path folder = Path.of(variables.getOrDefault("APPDATA", home), "postgresql");
      return new Environment(
          variables, folder.resolve("pgpass.conf"), folder.resolve(".pg_service.conf"), List.of());
    }
    Path folder = Path.of(variables.getOrDefault("HOME", home));
    List<Path> sockets = LocalSockets.DIRECTORIES.stream().map(Path::of).toList();
    return new Environment(
        variables, folder.resolve(".pgpass"), folder.resolve(".pg_service.conf"), sockets);
  }

  Optional<String> variable(String name) {
    String value = variables.getOrDefault(name, "");
    return value.isEmpty() ? Optional.empty() : Optional.of(value);
  }

  /** libpq has one directory compiled in. Not knowing which, this looks for the socket. */
  String defaultHost(int port) {
    return socketDirectories.stream()
        .filter(directory -> Files.exists(directory.resolve(".s.PGSQL." + port)))
        .map(Path::toString)
        .findFirst()
        .orElse("localhost");
  }
}
