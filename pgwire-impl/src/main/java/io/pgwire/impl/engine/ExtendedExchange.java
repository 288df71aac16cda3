package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;
import static io.pgwire.spi.SqlStates.NO_ACTIVE_SQL_TRANSACTION;

import io.pgwire.ServerMessage;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CloseComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * An exchange that can be the first of a transaction. Commands of its {@link TransactionBlock},
 * such as BEGIN, are written ahead of it; if one of them fails, the server skips the exchange.
 *
 * <p>It uses the extended query protocol, so the Close of evicted statements can go under its Sync
 * too. The exception is a COPY, which Pgpool-II takes only as a {@link #simpleQuery}.
 */
public abstract class ExtendedExchange extends Exchange {
  private List<String> carried = List.of();
  private int carriedAnswered;

  protected ExtendedExchange() {}

  protected void writeBody(Buffer out) {}

  protected abstract void acceptBody(BackendMessage message);

  protected final void carry(List<String> commands) {
    carried = commands;
  }

  /** Whether the carried commands are still unanswered, so that an error now is theirs. */
  protected final boolean isBeginning() {
    return carriedAnswered < carried.size();
  }

  @Override
  public final boolean missedItsTransaction() {
    ServerMessage error = error();
    return error != null && isBeginning() && error.sqlState().equals(NO_ACTIVE_SQL_TRANSACTION);
  }

  /** Returns the SQL to send as a Query message in place of a body, or null. */
  protected @Nullable String simpleQuery() {
    return null;
  }

  /** Pgpool-II mixes up the answers if a Query follows extended messages that are unanswered. */
  @Override
  protected final boolean waitsForQuiet() {
    return simpleQuery() != null;
  }

  @Override
  protected final void write(Buffer out) {
    String query = simpleQuery();
    if (query != null) {
      Frontend.query(out, carriedAsSql() + query);
      return;
    }
    for (int i = 0; i < carried.size(); i++) {
      writeCommand(out, carried.get(i));
    }
    writeBody(out);
  }

  private String carriedAsSql() {
    return carried.stream().map(command -> command + ";").collect(Collectors.joining());
  }

  /** The position of an error in a Query counts the carried commands too. */
  @Override
  final void reject(ServerMessage error) {
    int position = simpleQuery() == null ? 0 : error.position().orElse(0);
    if (position == 0) {
      super.reject(error);
      return;
    }
    Map<Character, String> fields = new HashMap<>(error.fields());
    fields.put('P', Integer.toString(Math.max(1, position - carriedAsSql().length())));
    super.reject(new ServerMessage(fields));
  }

  @Override
  protected final void accept(BackendMessage message) {
    if (message instanceof CloseComplete) {
      return;
    }
    if (!isBeginning()) {
      acceptBody(message);
    } else if (endsCommand(message)) {
      carriedAnswered++;
    }
  }

  /** Writes a statement that has no parameters and no rows. */
  protected static void writeCommand(Buffer out, String sql) {
    Frontend.parse(out, UNNAMED, sql, List.of());
    Frontend.bindNothing(out);
    Frontend.execute(out, UNNAMED, 0);
  }

  /** Throws if a message ends the answer to another command than this one. */
  protected static void requireTag(BackendMessage message, String command) {
    if (message instanceof CommandComplete complete && !complete.command().equals(command)) {
      throw new ProtocolException("the answer to a " + command + " was that of another command");
    }
  }

  /** Takes a message of the answer to {@link #writeCommand}, and returns whether it is the last. */
  protected final boolean endsCommand(BackendMessage message) {
    return switch (message) {
      case ParseComplete ignored -> false;
      case BindComplete ignored -> false;
      case CommandComplete ignored -> true;
      default -> throw unexpected(message);
    };
  }
}
