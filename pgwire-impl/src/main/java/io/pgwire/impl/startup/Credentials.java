package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.DBNAME;
import static io.pgwire.config.OptionTable.PASSFILE;
import static io.pgwire.config.OptionTable.PASSWORD;
import static io.pgwire.config.OptionTable.USER;
import static io.pgwire.spi.SqlStates.INVALID_PASSWORD;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgCredentials;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.Hints;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Fetches the secrets of one login afresh. One that does not come with a user is fetched only if
 * the server asks.
 */
final class Credentials {

  private final LoginOptions options;
  private final Endpoint endpoint;
  private final @Nullable PgCredentials supplied;
  private boolean fromFile;

  Credentials(LoginOptions options, Endpoint endpoint) {
    this.options = options;
    this.endpoint = endpoint;
    this.supplied =
        options
            .config()
            .credentialsSupplier()
            .map(supplier -> call(supplier, "credentials"))
            .orElse(null);
  }

  String user() {
    return supplied == null ? options.get(USER) : checked(supplied.user(), "credentials");
  }

  String password() {
    if (supplied != null) {
      return checked(supplied.password(), "credentials");
    }
    return options
        .config()
        .passwordSupplier()
        .map(supplier -> checked(call(supplier, "password"), "password"))
        .or(() -> Optional.ofNullable(options.find(PASSWORD)))
        .orElseGet(this::passwordFromFile);
  }

  Optional<String> oauthToken() {
    return options
        .config()
        .oauthTokenSupplier()
        .map(supplier -> checked(call(supplier, "OAuth token"), "OAuth token"));
  }

  /** Adds to a rejection that the password was the file's, which the user may have forgotten. */
  PgServerException explain(PgServerException rejection) {
    if (!fromFile || !rejection.sqlState().equals(INVALID_PASSWORD)) {
      return rejection;
    }
    return new PgServerException(
        Hints.add(rejection.serverMessage(), "the password came from " + options.get(PASSFILE)),
        null,
        -1);
  }

  private String passwordFromFile() {
    String file = options.get(PASSFILE);
    String host = endpoint.host();
    String port = Integer.toString(endpoint.port());
    String database = options.get(DBNAME);
    fromFile = true;
    try {
      return PasswordFile.find(file, host, port, database, options.get(USER))
          .orElseThrow(
              () -> missing("%s has none for %s:%s:%s".formatted(file, host, port, database)));
    } catch (IOException e) {
      String problem = "the password file " + file + " is ignored: " + e.getMessage();
      System.getLogger("io.pgwire").log(System.Logger.Level.WARNING, problem);
      throw missing(problem);
    }
  }

  private PgException missing(String aboutFile) {
    return new PgException(
        "28000",
        "the server wants a password for \"%s\"; set it in the URL, the PgConfig or PGPASSWORD (%s)"
            .formatted(options.get(USER), aboutFile));
  }

  private static <T> T call(Supplier<T> supplier, String what) {
    T secret;
    try {
      secret = supplier.get();
    } catch (RuntimeException e) {
      throw new PgException("28000", "the " + what + " supplier failed", e);
    }
    if (secret == null) {
      throw nothing(what);
    }
    return secret;
  }

  private static PgException nothing(String what) {
    return new PgException("28000", "the " + what + " supplier returned nothing");
  }

  private static String checked(String secret, String what) {
    if (secret.isEmpty()) {
      throw nothing(what);
    }

    if (secret.indexOf(0) >= 0 || !UTF_8.newEncoder().canEncode(secret)) {
      throw new PgException(
          "28000", "the " + what + " supplier must return valid Unicode with no NUL");
    }
    return secret;
  }
}
