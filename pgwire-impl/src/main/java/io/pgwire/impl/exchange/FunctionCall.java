package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.FunctionCallResponse;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;

/** Calls a function by its OID, with no SQL. */
public final class FunctionCall extends Exchange {
  private final int oid;
  private final Buffer arguments;
  private final boolean binaryResult;
  private final Buffer row = new Buffer(16, Integer.MAX_VALUE - 16);

  public FunctionCall(int oid, Buffer arguments, boolean binaryResult) {
    this.oid = oid;
    this.arguments = arguments;
    this.binaryResult = binaryResult;
  }

  /** Returns the result, laid out as a row of one column. */
  public byte[] row() {
    return row.array();
  }

  @Override
  protected int weight() {
    return arguments.size();
  }

  @Override
  protected void write(Buffer out) {
    Frontend.functionCall(out, oid, arguments, binaryResult);
  }

  @Override
  protected void accept(BackendMessage message) {
    if (!(message instanceof FunctionCallResponse response) || row.size() > 0) {
      throw unexpected(message);
    }
    byte[] value = response.value();
    row.int16(1).int32(value == null ? -1 : value.length);
    if (value != null) {
      row.bytes(value);
    }
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(row.size() > 0);
  }
}
