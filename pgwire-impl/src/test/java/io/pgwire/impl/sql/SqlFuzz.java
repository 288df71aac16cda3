package io.pgwire.impl.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

/** Scans any text, which as a quoted name or literal must be one token and no more. */
public final class SqlFuzz {
  private SqlFuzz() {}

  public static void scan(byte[] input) {
    String text = new String(input, UTF_8);
    for (boolean standard : new boolean[] {true, false}) {
      if (Sql.scan(text, standard).statements() > text.length()) {
        throw new AssertionError("more statements than characters");
      }
      String literal = "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
      Sql quoted = Sql.scan("select " + literal + " as " + Sql.quote(text) + "; table t", standard);
      if (quoted.statements() != 2 || !quoted.onlyReads()) {
        throw new AssertionError("quoted text was taken for SQL");
      }
    }
  }
}
