package io.pgwire.impl.engine;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.EmptyQueryResponse;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs any number of statements from one string. Their rows come as text. */
public final class SimpleQuery extends Exchange {
  private final String sql;
  private final List<Reply> replies = new ArrayList<>();
  private @Nullable Reply current;
  private boolean answered;
  private volatile boolean discarded;

  public SimpleQuery(String sql) {
    this.sql = sql;
  }

  public List<Reply> replies() {
    return replies;
  }

  @Override
  public void discardRows() {
    discarded = true;
    Reply arriving = current;
    if (arriving != null) {
      arriving.discard();
    }
    for (int i = 0; i < replies.size(); i++) {
      Reply reply = replies.get(i);
      if (reply != null) {
        reply.discard();
      }
    }
  }

  @Override
  int weight() {
    return sql.length();
  }

  @Override
  void write(Buffer out) {
    Frontend.query(out, sql);
  }

  @Override
  void accept(BackendMessage message) {
    switch (message) {
      case RowDescription described when current == null ->
          current = new Reply(described.columns(), Reply.ALL_ROWS);
      case DataRow row when current != null -> {
        if (discarded) {
          current.discard();
        }
        current.add(row);
      }
      case CommandComplete complete -> {
        Reply reply = current == null ? new Reply(List.of(), 0) : current;
        reply.completion = complete;
        answered = true;
        if (!discarded) {
          replies.add(reply);
        }
        current = null;
      }
      case EmptyQueryResponse ignored -> answered = true;
      default -> throw unexpected(message);
    }
  }

  @Override
  void ready(TransactionStatus status) {
    requireComplete(current == null && answered);
  }
}
