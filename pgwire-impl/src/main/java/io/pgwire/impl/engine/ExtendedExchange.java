package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.ServerMessage;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CloseComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;

/**
 * An exchange of the extended query protocol. Other work can ride ahead of it under its Sync: the
 * Close of retired statements, and commands of its {@link TransactionBlock}, whose failure then
 * skips it.
 */
public abstract class ExtendedExchange extends Exchange {
  private List<String> carried = List.of();
  private int carriedAnswered;

  ExtendedExchange() {}

  abstract void writeBody(Buffer out);

  abstract void acceptBody(BackendMessage message);

  final void carry(List<String> commands) {
    carried = commands;
  }

  /** Whether the answer has not got past the commands that it carries. */
  final boolean isBeginning() {
    return carriedAnswered < carried.size();
  }

  @Override
  public final boolean missedItsTransaction() {
    ServerMessage error = error();
    return error != null && isBeginning() && error.sqlState().equals("25P01");
  }

  @Override
  final void write(Buffer out) {
    for (int i = 0; i < carried.size(); i++) {
      writeCommand(out, carried.get(i));
    }
    writeBody(out);
  }

  @Override
  final void accept(BackendMessage message) {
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
  static void writeCommand(Buffer out, String sql) {
    Frontend.parse(out, UNNAMED, sql, List.of());
    Frontend.bindNothing(out);
    Frontend.execute(out, UNNAMED, 0);
  }

  /** Takes a message of the answer to {@link #writeCommand}, and returns whether it is the last. */
  final boolean endsCommand(BackendMessage message) {
    return switch (message) {
      case ParseComplete ignored -> false;
      case BindComplete ignored -> false;
      case CommandComplete ignored -> true;
      default -> throw unexpected(message);
    };
  }
}
