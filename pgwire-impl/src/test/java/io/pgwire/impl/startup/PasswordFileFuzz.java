package io.pgwire.impl.startup;

import io.pgwire.PgException;
import io.pgwire.impl.fuzz.Fuzzed;
import java.io.IOException;
import java.util.Optional;

/** Looks a password up in any file. A file that has none counts as refused. */
public final class PasswordFileFuzz {
  private PasswordFileFuzz() {}

  public static void find(byte[] input) throws IOException {
    String file = Fuzzed.file(input).toString();
    Optional<String> password;
    try {
      password = PasswordFile.find(file, "db", "5432", "shop", "a:b");
    } catch (IOException unreadable) {
      throw new PgException("28000", unreadable.getMessage(), unreadable);
    }
    if (password.orElseThrow(() -> new PgException("28000", "no line matches")).contains("\n")) {
      throw new AssertionError("the password runs into the next line");
    }
  }
}
