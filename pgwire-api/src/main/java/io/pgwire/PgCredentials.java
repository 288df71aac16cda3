package io.pgwire;

import static java.util.Objects.requireNonNull;

/** A user's name and its password, for {@link PgConfig.Builder#credentials}. */
public record PgCredentials(String user, String password) {
  /** Refuses null. */
  public PgCredentials {
    requireNonNull(user, "user");
    requireNonNull(password, "password");
  }

  /** Shows only the user. */
  @Override
  public String toString() {
    return "PgCredentials[" + user + "]";
  }
}
