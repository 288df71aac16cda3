package io.pgwire.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.sql.Sql;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.sql.autoconfigure.init.ApplicationScriptDatabaseInitializer;
import org.springframework.boot.sql.autoconfigure.init.SqlInitializationProperties;
import org.springframework.boot.sql.init.AbstractScriptDatabaseInitializer;
import org.springframework.boot.sql.init.DatabaseInitializationMode;
import org.springframework.boot.sql.init.DatabaseInitializationSettings;
import org.springframework.context.ApplicationContext;
import org.springframework.core.io.Resource;

/**
 * Runs schema.sql and data.sql as {@code spring.sql.init.*} says, where there is no JDBC to do it.
 */
final class ScriptInitializer extends AbstractScriptDatabaseInitializer {
  private final PgPool pool;
  private final boolean isAskedFor;

  private ScriptInitializer(PgPool pool, DatabaseInitializationSettings settings) {
    super(settings);
    this.pool = pool;
    this.isAskedFor = settings.getMode() == DatabaseInitializationMode.ALWAYS;
  }

  static void runUnlessBootDoes(PgPool pool, ApplicationContext context) {
    if (context.getBeanNamesForType(ApplicationScriptDatabaseInitializer.class, true, false).length
        > 0) {
      return;
    }
    SqlInitializationProperties properties =
        Binder.get(context.getEnvironment())
            .bindOrCreate("spring.sql.init", SqlInitializationProperties.class);
    if (properties.getMode() != DatabaseInitializationMode.NEVER) {
      ScriptInitializer initializer =
          new ScriptInitializer(pool, ApplicationScriptDatabaseInitializer.getSettings(properties));
      initializer.setResourceLoader(context);
      initializer.initializeDatabase();
    }
  }

  /** It is not, but only this way does Boot hand over the scripts that it would skip. */
  @Override
  protected boolean isEmbeddedDatabase() {
    return true;
  }

  @Override
  protected void runScripts(Scripts scripts) {
    for (Resource script : scripts) {
      if (!isAskedFor) {
        Log.warn(
            script.getFilename() + " is not run; set spring.sql.init.mode to always, or to never");
        continue;
      }
      try (PgConnection connection = pool.borrow()) {
        for (String statement : statements(script, scripts)) {
          run(connection, statement, script, scripts.isContinueOnError());
        }
      }
    }
  }

  private static List<String> statements(Resource script, Scripts scripts) {
    try {
      String text = script.getContentAsString(requireNonNullElse(scripts.getEncoding(), UTF_8));
      String separator = scripts.getSeparator();
      return separator.equals(";")
          ? Sql.split(text)
          : List.of(text.split(Pattern.quote(separator), -1));
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read " + script, e);
    }
  }

  /** Each commits by itself, as with JDBC. */
  private static void run(
      PgConnection connection, String statement, Resource script, boolean continuesOnError) {
    try {
      connection.withTimeout(Duration.ZERO).script(statement);
    } catch (PgServerException e) {
      if (!continuesOnError) {
        throw new PgException(
            e.sqlState(), script.getFilename() + " has failed: " + e.getMessage(), e, true);
      }
    }
  }
}
