package io.pgwire.config;

import io.pgwire.PgException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads libpq's connection service file: {@code name=value} lines under {@code [service]}. */
final class ServiceFile {
  /** One option of a service, and its file and line. */
  record Line(String name, String value, String place) {}

  private ServiceFile() {}

  /**
   * Returns the service from the first file that has it: the user's, then the system's.
   *
   * @param named replaces the user's default file and, unlike that, must exist
   */
  static List<Line> find(String service, Optional<String> named, Environment environment) {
    List<Path> files = new ArrayList<>();
    try {
      files.add(named.map(Path::of).orElse(environment.serviceFile()));
      environment.variable("PGSYSCONFDIR").ifPresent(d -> files.add(Path.of(d, "pg_service.conf")));
    } catch (InvalidPathException e) {
      throw invalid("the service file's path is invalid: " + e.getMessage());
    }
    for (Path file : files) {
      if (Files.exists(file) || (named.isPresent() && file.equals(files.getFirst()))) {
        Optional<List<Line>> found = section(file, service);
        if (found.isPresent()) {
          return found.get();
        }
      }
    }
    throw invalid(
        "service \"%s\" is not defined in %s; add it, or name its file in PGSERVICEFILE"
            .formatted(service, files));
  }

  private static Optional<List<Line>> section(Path file, String service) {
    List<String> lines = read(file).lines().map(String::strip).toList();
    int at = 0;
    while (at < lines.size() && !lines.get(at).startsWith("[" + service + "]")) {
      at++;
    }
    if (at == lines.size()) {
      return Optional.empty();
    }
    List<Line> section = new ArrayList<>();
    for (at++; at < lines.size() && !lines.get(at).startsWith("["); at++) {
      String line = lines.get(at);
      if (!line.isEmpty() && !line.startsWith("#")) {
        section.add(parse(line, file + ", line " + (at + 1)));
      }
    }
    return Optional.of(section);
  }

  /** Errors do not quote the line, which may be a password. */
  private static Line parse(String line, String place) {
    String[] pair = line.split("=", 2);
    if (pair.length != 2 || !pair[0].matches("\\w+")) {
      throw invalid(place + ": a line must be name=value, with no space around the =");
    }
    if (pair[0].equals("service") || pair[0].equals("servicefile")) {
      throw invalid(place + ": one service cannot refer to another; copy its options here");
    }
    if (!OptionTable.has(pair[0])) {
      throw invalid(place + ": " + OptionTable.unknown(pair[0], '"' + pair[0] + '"').getMessage());
    }
    return new Line(pair[0], pair[1], place);
  }

  private static String read(Path file) {
    try {
      return TextFiles.read(file);
    } catch (NoSuchFileException e) {
      throw invalid("the service file " + file + " does not exist");
    } catch (IOException e) {
      throw new PgException("22023", "could not read the service file " + file + ": " + e, e);
    }
  }

  private static PgException invalid(String problem) {
    return new PgException("22023", problem);
  }
}
