package io.pgwire.impl.startup;

import io.pgwire.config.LocalSockets;
import io.pgwire.config.TextFiles;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads libpq's password file, whose lines are {@code host:port:database:user:password}. */
final class PasswordFile {
  private PasswordFile() {}

  /**
   * Returns the password of the first line that matches, unless it is empty.
   *
   * @throws IOException if the file exists but must not or cannot be read
   */
  static Optional<String> find(String file, String host, String port, String database, String user)
      throws IOException {
    boolean local = LocalSockets.DIRECTORIES.contains(host);
    return read(file)
        .lines()
        .filter(line -> !line.startsWith("#"))
        .map(PasswordFile::fields)
        .filter(
            fields ->
                fields.size() >= 5
                    && (matches(fields.get(0), host)
                        || (local && matches(fields.get(0), "localhost")))
                    && matches(fields.get(1), port)
                    && matches(fields.get(2), database)
                    && matches(fields.get(3), user))
        .findFirst()
        .map(fields -> unescape(fields.get(4)))
        .filter(password -> !password.isEmpty());
  }

  private static String read(String name) throws IOException {
    try {
      Path file = Path.of(name);
      if (!Files.exists(file)) {
        return "";
      }
      if (!Files.isRegularFile(file)) {
        throw new IOException("it is not a plain file");
      }
      if (file.getFileSystem().supportedFileAttributeViews().contains("posix")
          && !PosixFilePermissions.toString(Files.getPosixFilePermissions(file))
              .endsWith("------")) {
        throw new IOException("its group or others have access; run chmod 600 on it");
      }
      return TextFiles.read(file);
    } catch (AccessDeniedException e) {
      throw new IOException("this user may not read it", e);
    } catch (InvalidPathException e) {
      throw new IOException("its path is invalid", e);
    }
  }

  /** Splits at each colon that no backslash escapes, and leaves the escapes in. */
  private static List<String> fields(String line) {
    List<String> fields = new ArrayList<>();
    int start = 0;
    for (int at = 0; at < line.length(); at += line.charAt(at) == '\\' ? 2 : 1) {
      if (line.charAt(at) == ':') {
        fields.add(line.substring(start, at));
        start = at + 1;
      }
    }
    fields.add(line.substring(start));
    return fields;
  }

  private static boolean matches(String field, String value) {
    return field.equals("*") || unescape(field).equals(value);
  }

  private static String unescape(String field) {
    return field.replaceAll("(?s)\\\\(.)", "$1");
  }
}
