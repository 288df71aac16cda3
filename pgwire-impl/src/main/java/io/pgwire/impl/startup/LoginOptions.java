package io.pgwire.impl.startup;

import io.pgwire.PgConfig;
import io.pgwire.config.Option;
import io.pgwire.config.ResolvedOptions;
import java.util.Optional;
import javax.security.auth.Subject;
import org.jspecify.annotations.Nullable;

/**
 * What a login takes from a configuration.
 *
 * @param subject the JAAS subject of the code that asked to connect; it is taken on that thread,
 *     since logins run on others
 * @param replication whether the session is for logical replication
 */
record LoginOptions(PgConfig config, Optional<Subject> subject, boolean replication) {
  LoginOptions(PgConfig config) {
    this(config, false);
  }

  LoginOptions(PgConfig config, boolean replication) {
    this(config, Optional.ofNullable(Subject.current()), replication);
  }

  /** Returns the value of an option that always has one. */
  <T> T get(Option<T> option) {
    return ResolvedOptions.of(config).get(option);
  }

  /** Returns null if the option is not set and has no default. */
  <T> @Nullable T find(Option<T> option) {
    return ResolvedOptions.of(config).find(option).orElse(null);
  }
}
