package io.pgwire.impl.client;

import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.engine.Reply;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.Parameters;
import io.pgwire.impl.types.RowLayout;
import io.pgwire.impl.types.Types;
import org.jspecify.annotations.Nullable;

/** A described statement of one connection, with its codecs chosen. */
final class Statement {
  final Sql sql;
  final Prepared prepared;
  final Types types;
  final RowLayout layout;
  private final Parameters parameters;

  /** Whether it was used since the cache last looked for one to evict. */
  volatile boolean used;

  Statement(Sql sql, Prepared prepared, Types types) {
    this.sql = sql;
    this.prepared = prepared;
    this.types = types;
    this.parameters = Parameters.of(prepared.parameterTypes(), types);
    this.layout = RowLayout.choose(prepared.columns(), types);
  }

  Step bind(@Nullable Object[] arguments, int rowsToKeep) {
    Buffer encoded = new Buffer(6 + 14 * arguments.length + 2 * layout.fields().size());
    encode(arguments, encoded);
    return new Step(prepared, encoded, layout.fields(), rowsToKeep);
  }

  /** Writes the part of Bind that follows the names. */
  void encode(@Nullable Object[] arguments, Buffer out) {
    parameters.encode(arguments, out);
    layout.writeFormats(out);
  }

  /** Whether the columns are as described. They can differ only if it was parsed anew. */
  boolean describes(Reply reply) {
    return reply.columns().equals(layout.fields());
  }
}
