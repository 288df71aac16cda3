package io.pgwire.impl.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Notification;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage.Authentication;
import io.pgwire.impl.protocol.BackendMessage.BackendKeyData;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CloseComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.CopyBothResponse;
import io.pgwire.impl.protocol.BackendMessage.CopyData;
import io.pgwire.impl.protocol.BackendMessage.CopyDone;
import io.pgwire.impl.protocol.BackendMessage.CopyInResponse;
import io.pgwire.impl.protocol.BackendMessage.CopyOutResponse;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.EmptyQueryResponse;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.FunctionCallResponse;
import io.pgwire.impl.protocol.BackendMessage.NegotiateProtocolVersion;
import io.pgwire.impl.protocol.BackendMessage.NoData;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.NotificationResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterDescription;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.BackendMessage.PortalSuspended;
import io.pgwire.impl.protocol.BackendMessage.ReadyForQuery;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Decodes the body of one message. The messages of an ordinary query allocate nothing. */
final class MessageDecoder {
  private static final byte[] NONE = {};
  private static final BackendMessage BIND_COMPLETE = new BindComplete();
  private static final BackendMessage IDLE = new ReadyForQuery(TransactionStatus.IDLE);
  private static final BackendMessage ACTIVE = new ReadyForQuery(TransactionStatus.ACTIVE);
  private static final BackendMessage FAILED = new ReadyForQuery(TransactionStatus.FAILED);

  private final DataRow dataRow = new DataRow();
  private final CopyData copyData = new CopyData();
  private final CommandTags tags = new CommandTags();
  private char type;
  private byte[] bytes = NONE;
  private int at;
  private int end;

  BackendMessage decode(char type, byte[] bytes, int offset, int length) {
    this.type = type;
    this.bytes = bytes;
    this.at = offset;
    this.end = offset + length;
    BackendMessage message = type == 'D' ? dataRow() : other();
    if (at != end) {
      throw malformed("is longer than its contents");
    }
    return message;
  }

  /** Lets go of the last buffer, which may have been huge. */
  void release() {
    bytes = NONE;
    dataRow.release();
    copyData.release();
  }

  private BackendMessage other() {
    return switch (type) {
      case '2' -> BIND_COMPLETE;
      case 'C' -> commandComplete();
      case 'Z' -> readyForQuery();
      case 'd' -> copyData();
      case '1' -> new ParseComplete();
      case '3' -> new CloseComplete();
      case 'n' -> new NoData();
      case 'I' -> new EmptyQueryResponse();
      case 's' -> new PortalSuspended();
      case 'c' -> new CopyDone();
      case 'G' -> afterCopyFormats(new CopyInResponse());
      case 'H' -> afterCopyFormats(new CopyOutResponse());
      case 'W' -> afterCopyFormats(new CopyBothResponse());
      case 't' -> new ParameterDescription(list(uint16(), this::int32));
      case 'T' -> new RowDescription(list(uint16(), this::field));
      case 'E' -> new ErrorResponse(serverMessage());
      case 'N' -> new NoticeResponse(serverMessage());
      case 'A' -> notification();
      case 'S' -> new ParameterStatus(cString(), cString());
      case 'R' -> new Authentication(int32(), copy(end - at));
      case 'K' -> backendKeyData();
      case 'v' -> new NegotiateProtocolVersion(int32(), list(int32(), this::cString));
      case 'V' -> functionCallResponse();
      default -> throw malformed("is unknown");
    };
  }

  private DataRow dataRow() {
    dataRow.point(bytes, at, end - at);
    for (int columns = uint16(); columns > 0; columns--) {
      int length = int32();
      if (length != -1) {
        take(length);
      }
    }
    return dataRow;
  }

  private CopyData copyData() {
    copyData.point(bytes, at, end - at);
    at = end;
    return copyData;
  }

  private CommandComplete commandComplete() {
    int start = at;
    int length = skipCString();
    return tags.decode(bytes, start, length);
  }

  private BackendMessage readyForQuery() {
    return switch (int8()) {
      case 'I' -> IDLE;
      case 'T' -> ACTIVE;
      case 'E' -> FAILED;
      default -> throw malformed("has an unknown transaction status");
    };
  }

  private BackendMessage afterCopyFormats(BackendMessage response) {
    take(1);
    take(2 * uint16());
    return response;
  }

  private Field field() {
    String name = cString();
    int tableOid = int32();
    int columnNumber = uint16();
    int typeOid = int32();
    take(2); // the size of the type
    return new Field(name, typeOid, int32(), uint16() == 1, tableOid, columnNumber);
  }

  private ServerMessage serverMessage() {
    Map<Character, String> fields = new HashMap<>();
    for (int code = int8(); code != 0; code = int8()) {
      fields.put((char) code, cString());
    }
    return new ServerMessage(fields);
  }

  private NotificationResponse notification() {
    int processId = int32();
    return new NotificationResponse(new Notification(cString(), cString(), processId));
  }

  private BackendKeyData backendKeyData() {
    int processId = int32();
    if (end - at < 4 || end - at > 256) {
      throw malformed("has a cancel key that is not 4 to 256 bytes long");
    }
    return new BackendKeyData(processId, copy(end - at));
  }

  private FunctionCallResponse functionCallResponse() {
    int length = int32();
    return new FunctionCallResponse(length == -1 ? null : copy(length));
  }

  private <T> List<T> list(int count, Supplier<T> element) {
    if (count < 0) {
      throw malformed("has a negative count");
    }
    List<T> list = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      list.add(element.get());
    }
    return List.copyOf(list);
  }

  private int int8() {
    return bytes[take(1)] & 0xff;
  }

  private int uint16() {
    return Bytes.uint16(bytes, take(2));
  }

  private int int32() {
    return Bytes.int32(bytes, take(4));
  }

  /** Decodes leniently, since an error before the login ends may be in the server's encoding. */
  private String cString() {
    int start = at;
    return new String(bytes, start, skipCString(), UTF_8);
  }

  private int skipCString() {
    int start = at;
    while (at < end && bytes[at] != 0) {
      at++;
    }
    return take(1) - start;
  }

  private byte[] copy(int length) {
    int start = take(length);
    return Arrays.copyOfRange(bytes, start, at);
  }

  private int take(int length) {
    if (length < 0 || length > end - at) {
      throw malformed("has a field that does not fit in it");
    }
    at += length;
    return at - length;
  }

  private ProtocolException malformed(String problem) {
    return new ProtocolException("message '" + type + "' " + problem);
  }
}
