package io.pgwire.impl.startup;

import io.pgwire.PgConfig;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.security.auth.Subject;
import org.jspecify.annotations.Nullable;

/** Typed access to a configuration, whose values are already checked and canonical. */
public final class Options {
  private final PgConfig config;

  /** Taken on the caller's thread, since logins run on others. */
  private final @Nullable Subject subject = Subject.current();

  public Options(PgConfig config) {
    this.config = config;
  }

  public int integer(String name) {
    return Integer.parseInt(required(name));
  }

  public boolean flag(String name) {
    return required(name).equals("1");
  }

  /** Returns a duration, where zero means no limit. */
  public Duration duration(String name) {
    return Duration.ofMillis(Long.parseLong(required(name).replace("ms", "")));
  }

  public @Nullable String text(String name) {
    return config.option(name).orElse(null);
  }

  public Optional<SSLContext> sslContext() {
    return config.sslContext();
  }

  Optional<Supplier<String>> passwordSupplier() {
    return config.passwordSupplier();
  }

  Optional<Supplier<String>> oauthTokenSupplier() {
    return config.oauthTokenSupplier();
  }

  /** Returns the JAAS subject of the code that asked to connect. */
  Optional<Subject> subject() {
    return Optional.ofNullable(subject);
  }

  /** Returns an option that has a default. */
  String required(String name) {
    return config.option(name).orElseThrow();
  }
}
