package io.pgwire.impl.client;

import io.pgwire.ParameterChange;
import io.pgwire.PgClient;
import io.pgwire.Registration;
import io.pgwire.ServerMessage;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.impl.engine.TransactionBlock;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What a connection and a pool implement alike. */
public abstract class Client extends Source implements PgClient {
  protected final Events events = new Events();

  protected Client(Settings settings, Schema schema) {
    super(settings, schema);
  }

  @Override
  public final Transaction begin(TransactionOptions options) {
    return open(options);
  }

  @Override
  public final <T extends @Nullable Object> T transaction(
      TransactionOptions options, Function<? super Transaction, ? extends T> work) {
    try (TopTransaction transaction = open(options)) {
      T result = work.apply(transaction);
      if (!transaction.hasEnded()) {
        transaction.commit();
      }
      return result;
    }
  }

  @Override
  public final Registration onNotice(Consumer<? super ServerMessage> listener) {
    return events.onNotice(listener);
  }

  @Override
  public final Registration onParameterChange(Consumer<? super ParameterChange> listener) {
    return events.onParameterChange(listener);
  }

  private TopTransaction open(TransactionOptions options) {
    StringBuilder begin = new StringBuilder("BEGIN");
    options
        .isolation()
        .ifPresent(
            level -> begin.append(" ISOLATION LEVEL ").append(level.name().replace('_', ' ')));
    options.readOnly().ifPresent(readOnly -> begin.append(readOnly ? " READ ONLY" : " READ WRITE"));
    TransactionBlock block = new TransactionBlock(begin.toString());
    return new TopTransaction(claim("a transaction", block, deadline()), block);
  }
}
