package io.pgwire.test;

import static io.pgwire.spi.SqlStates.ACTIVE_SQL_TRANSACTION;
import static io.pgwire.spi.SqlStates.UNSAFE_NEW_ENUM_VALUE_USAGE;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.sql.Sql;
import java.io.IOException;
import java.math.BigInteger;
import java.net.JarURLConnection;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.charset.CharacterCodingException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Migrates with files of SQL, each in a session of its own. */
record SqlFiles(List<String> locations) implements TestDatabase.Migration {
  /** Files that undo a migration, by the conventions of Flyway and of others. */
  private static final Pattern UNDO = Pattern.compile("U[\\d._]+__.*|.*[._]down\\.sql");

  /** Commands for psql alone, which pg_dump puts around its output. */
  private static final Pattern RESTRICT = Pattern.compile("(?m)^\\\\(un)?restrict \\w+");

  /** As CREATE INDEX CONCURRENTLY, or the use of an enum's new value, gets in a transaction. */
  private static final Set<String> NEEDS_OWN_TRANSACTION =
      Set.of(ACTIVE_SQL_TRANSACTION, UNSAFE_NEW_ENUM_VALUE_USAGE);

  @Override
  public void run(String url) throws IOException, URISyntaxException {
    for (String location : locations) {
      String name = location.replaceFirst("^(classpath:)?/*", "");
      URL resource =
          location.startsWith("/") && Files.exists(Path.of(location))
              ? null
              : ClassFiles.loader().getResource(name);
      if (resource == null) {
        runAll(url, Path.of(location));
      } else if (resource.openConnection() instanceof JarURLConnection inJar) {
        try (FileSystem jar = FileSystems.newFileSystem(Path.of(inJar.getJarFileURL().toURI()))) {
          runAll(url, jar.getPath(name));
        }
      } else {
        runAll(url, Path.of(resource.toURI()));
      }
    }
  }

  private static void runAll(String url, Path location) throws IOException {
    List<Path> files = List.of();
    if (Files.isRegularFile(location)) {
      files = List.of(location);
    } else if (Files.isDirectory(location)) {
      try (Stream<Path> all = Files.walk(location)) {
        files =
            all.filter(SqlFiles::isMigration)
                .sorted(Comparator.comparing(file -> order(location.relativize(file))))
                .toList();
      }
    }
    if (files.isEmpty()) {
      throw new IOException(
          "no .sql file is at " + location + ", on the class path or in the file system");
    }
    for (Path file : files) {
      run(url, file);
    }
  }

  private static boolean isMigration(Path file) {
    String name = String.valueOf(file.getFileName());
    return name.toLowerCase(Locale.ROOT).endsWith(".sql")
        && !name.startsWith(".")
        && !UNDO.matcher(name).matches()
        && Files.isRegularFile(file);
  }

  /**
   * Returns text that sorts as versions do. Flyway's versions count across folders, and its
   * repeatable files come last.
   */
  static String order(Path file) {
    String name = String.valueOf(file.getFileName());
    String key = file.toString();
    if (name.matches("V\\d.*__.*")) {
      key = name.substring(0, name.indexOf("__")).replace('_', '.');
    } else if (name.startsWith("R__")) {
      key = Character.MAX_VALUE + name;
    }
    return Pattern.compile("\\d+")
        .matcher(key)
        .replaceAll(number -> "%030d".formatted(new BigInteger(number.group())));
  }

  private static void run(String url, Path file) throws IOException {
    String sql;
    try {
      sql = RESTRICT.matcher(Files.readString(file).replaceFirst("^\uFEFF", "")).replaceAll("");
    } catch (CharacterCodingException e) {
      throw new IOException(file.getFileName() + " is not in UTF-8; convert it", e);
    }
    try (PgConnection db = Pg.connect(url)) {
      if (Sql.scan(sql, true).has(Sql.Trait.TRANSACTION_CONTROL)
          || !runsAsOneTransaction(db, sql)) {
        Sql.split(sql).forEach(db::script);
      }
    } catch (PgException e) {
      throw new IOException(file.getFileName() + ": " + e.getMessage(), e);
    }
  }

  private static boolean runsAsOneTransaction(PgConnection db, String sql) {
    try {
      db.script(sql);
      return true;
    } catch (PgServerException refused) {
      if (!NEEDS_OWN_TRANSACTION.contains(refused.sqlState())) {
        throw refused;
      }
      return false;
    }
  }
}
