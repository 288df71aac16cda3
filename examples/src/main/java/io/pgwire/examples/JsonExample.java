package io.pgwire.examples;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import java.io.PrintStream;
import java.util.List;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.json.JsonMapper;

/** Stores a class of the application's in a {@code jsonb} column. */
public final class JsonExample {
  record Preferences(String theme, List<String> languages) {}

  record User(String name, Preferences preferences) {}

  private JsonExample() {}

  /** Takes the URL of a database. */
  public static void main(String[] arguments) {
    run(arguments[0], System.out);
  }

  static void run(String url, PrintStream out) {
    PgConfig config =
        PgConfig.parse(url).toBuilder()
            .json(
                new JacksonJson(
                    JsonMapper.builder()
                        .enable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
                        .build()))
            .build();
    try (PgConnection db = Pg.connect(config)) {
      db.script("create temp table users(name text, preferences jsonb)");
      Preferences preferences = new Preferences("dark", List.of("en", "fr"));
      db.sql("insert into users values ($1, $2)", "Ada", preferences).execute();

      String dark = "select * from users where preferences->>'theme' = $1";
      out.println(db.sql(dark, "dark").as(User.class).one());
      out.println(db.sql("select preferences from users").as(String.class).one());
    }
  }
}
