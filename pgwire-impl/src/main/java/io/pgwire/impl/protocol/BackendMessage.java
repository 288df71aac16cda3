package io.pgwire.impl.protocol;

import io.pgwire.Notification;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Every message that a server sends. */
@SuppressWarnings("ArrayRecordComponent") // the bytes are handed over, never compared
public sealed interface BackendMessage {
  /** One of the Authentication messages, told apart by {@code code}. */
  record Authentication(int code, byte[] data) implements BackendMessage {}

  record BackendKeyData(int processId, byte[] secret) implements BackendMessage {}

  /** {@code version} is the whole protocol version, such as 196608, not only its minor part. */
  record NegotiateProtocolVersion(int version, List<String> unknownOptions)
      implements BackendMessage {}

  record ParameterStatus(String name, String value) implements BackendMessage {}

  record ReadyForQuery(TransactionStatus status) implements BackendMessage {}

  record ErrorResponse(ServerMessage error) implements BackendMessage {}

  record NoticeResponse(ServerMessage notice) implements BackendMessage {}

  record NotificationResponse(Notification notification) implements BackendMessage {}

  record ParseComplete() implements BackendMessage {}

  record BindComplete() implements BackendMessage {}

  record CloseComplete() implements BackendMessage {}

  record ParameterDescription(List<Integer> types) implements BackendMessage {}

  record RowDescription(List<Field> columns) implements BackendMessage {}

  record NoData() implements BackendMessage {}

  /** The tag {@code INSERT 0 5} is the command {@code INSERT} with 5 rows. */
  record CommandComplete(String command, long rows) implements BackendMessage {}

  record EmptyQueryResponse() implements BackendMessage {}

  record PortalSuspended() implements BackendMessage {}

  record CopyInResponse() implements BackendMessage {}

  record CopyOutResponse() implements BackendMessage {}

  record CopyBothResponse() implements BackendMessage {}

  record CopyDone() implements BackendMessage {}

  record FunctionCallResponse(byte @Nullable [] value) implements BackendMessage {}

  /** A column count, then a length and bytes for each column. The lengths have been checked. */
  final class DataRow extends Slice implements BackendMessage {}

  final class CopyData extends Slice implements BackendMessage {}
}
