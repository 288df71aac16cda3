package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.DBNAME;
import static io.pgwire.config.OptionTable.PASSFILE;
import static io.pgwire.config.OptionTable.PASSWORD;
import static io.pgwire.config.OptionTable.USER;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.Hints;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Supplier;

/** Fetches the secrets of one login, afresh and only once the server has asked for them. */
final class Credentials {

  private final LoginOptions options;
  private final Endpoint endpoint;
  private boolean fromFile;

  Credentials(LoginOptions options, Endpoint endpoint) {
    this.options = options;
    this.endpoint = endpoint;
  }

  String password() {
    return options
        .config()
        .passwordSupplier()
        .map(supplier -> call(supplier, "password"))
        .or(() -> Optional.ofNullable(options.find(PASSWORD)))
        .orElseGet(this::passwordFromFile);
  }

  Optional<String> oauthToken() {
    return options.config().oauthTokenSupplier().map(supplier -> call(supplier, "OAuth token"));
  }

  /** Adds to a rejection that the password was the file's, which the user may have forgotten. */
  PgServerException explain(PgServerException rejection) {
    if (!fromFile || !rejection.sqlState().equals("28P01")) {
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

  private static String call(Supplier<String> supplier, String what) {
    String secret;
    try {
      secret = supplier.get();
    } catch (RuntimeException e) {
      throw new PgException("28000", "the " + what + " supplier failed", e);
    }
    if (secret == null || secret.isEmpty()) {
      throw new PgException("28000", "the " + what + " supplier returned nothing");
    }
    if (secret.indexOf(0) >= 0 || !UTF_8.newEncoder().canEncode(secret)) {
      throw new PgException(
          "28000", "the " + what + " supplier must return valid Unicode with no NUL");
    }
    return secret;
  }
}
