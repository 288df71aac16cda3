package io.pgwire;

import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * The server refused a statement or a login. The message holds the server's primary message, its
 * hint, and the SQL with the position marked. The detail, which often quotes whole rows, is only in
 * {@link #serverMessage()}.
 */
public final class PgServerException extends PgException {
  private static final long serialVersionUID = 1;

  /** What the server sent. */
  private final ServerMessage serverMessage;

  /** The SQL, if any. */
  private final @Nullable String sql;

  /** The entry, or -1. */
  private final long entry;

  /**
   * Creates an exception.
   *
   * @param sql the SQL that failed, if any
   * @param entry the index of the entry that failed in a batch, a pipeline or a script, or -1
   */
  public PgServerException(ServerMessage serverMessage, @Nullable String sql, long entry) {
    this(serverMessage, sql, entry, false);
  }

  /** Creates an exception that says whether part of the work {@link #mayHaveTakenEffect}. */
  public PgServerException(
      ServerMessage serverMessage, @Nullable String sql, long entry, boolean mayHaveTakenEffect) {
    super(serverMessage.sqlState(), ErrorText.of(serverMessage, sql, entry), mayHaveTakenEffect);
    this.serverMessage = serverMessage;
    this.sql = sql;
    this.entry = entry;
  }

  /** Returns all that the server sent. */
  public ServerMessage serverMessage() {
    return serverMessage;
  }

  /** Returns the SQL that failed. */
  public Optional<String> sql() {
    return Optional.ofNullable(sql);
  }

  /**
   * Returns the index, from 0, of the row of a batch or a COPY, or the statement of a pipeline or a
   * script, that failed. It is empty for other calls, and when the commit at the end of a batch or
   * a pipeline failed.
   */
  public OptionalLong entry() {
    return entry < 0 ? OptionalLong.empty() : OptionalLong.of(entry);
  }
}
