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
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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

  private record Script(String name, String order, String sql) {}

  @Override
  public void run(String url) throws IOException, URISyntaxException {
    for (String location : locations) {
      List<Script> scripts = find(location);
      if (scripts.isEmpty()) {
        throw new IOException(
            "no .sql file is at " + location + ", on the class path or in the file system");
      }
      scripts.sort(Comparator.comparing(Script::order));
      for (Script script : scripts) {
        run(url, script);
      }
    }
  }

  /**
   * A folder may be in several places on the class path, such as the main and the test resources.
   */
  private static List<Script> find(String location) throws IOException, URISyntaxException {
    String name = location.replaceFirst("^(classpath:)?/*", "");
    List<URL> resources =
        location.startsWith("/") && Files.exists(Path.of(location))
            ? List.of()
            : Collections.list(ClassFiles.loader().getResources(name));
    Map<String, Script> byPath = new HashMap<>();
    if (resources.isEmpty()) {
      read(Path.of(location), byPath);
    }
    for (URL resource : resources) {
      if (resource.openConnection() instanceof JarURLConnection inJar) {
        try (FileSystem jar = FileSystems.newFileSystem(Path.of(inJar.getJarFileURL().toURI()))) {
          read(jar.getPath(name), byPath);
        }
      } else {
        read(Path.of(resource.toURI()), byPath);
      }
    }
    return new ArrayList<>(byPath.values());
  }

  /** As for a class loader, the first file with a path counts. */
  private static void read(Path location, Map<String, Script> byPath) throws IOException {
    List<Path> files = Files.isRegularFile(location) ? List.of(location) : List.of();
    if (Files.isDirectory(location)) {
      try (Stream<Path> all = Files.walk(location)) {
        files = all.filter(SqlFiles::isMigration).toList();
      }
    }
    for (Path file : files) {
      Path path = location.relativize(file);
      try {
        String sql =
            RESTRICT.matcher(Files.readString(file).replaceFirst("^\uFEFF", "")).replaceAll("");
        byPath.putIfAbsent(
            path.toString(), new Script(String.valueOf(file.getFileName()), order(path), sql));
      } catch (CharacterCodingException e) {
        throw new IOException(file.getFileName() + " is not in UTF-8; convert it", e);
      }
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

  private static void run(String url, Script script) throws IOException {
    String sql = script.sql;
    try (PgConnection db = Pg.connect(url)) {
      if (Sql.scan(sql, true).has(Sql.Trait.TRANSACTION_CONTROL)
          || !runsAsOneTransaction(db, sql)) {
        Sql.split(sql).forEach(db::script);
      }
    } catch (PgException e) {
      throw new IOException(script.name + ": " + e.getMessage(), e);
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
