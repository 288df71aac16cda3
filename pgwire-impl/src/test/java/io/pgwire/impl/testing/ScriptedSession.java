package io.pgwire.impl.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.impl.protocol.Buffer;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The server's end of one connection to a {@link ScriptedBackend}. Each send goes out at once. */
public final class ScriptedSession {
  /** The process ID that {@link #login} reports. */
  public static final int PROCESS_ID = 4711;

  /** The cancel key that {@link #login} reports. */
  public static final int CANCEL_KEY = 0x5ec4e7;

  /** A frontend message. The first packet of a connection has no type, so there it is 0. */
  @SuppressWarnings("ArrayRecordComponent") // never compared
  public record Message(char type, byte[] body) {
    public String text() {
      return new String(body, UTF_8);
    }

    public int int32(int offset) {
      return ByteBuffer.wrap(body).getInt(offset);
    }
  }

  private static final int SSL_REQUEST = 80877103;

  private final Socket socket;
  private final DataInputStream in;

  ScriptedSession(Socket socket) throws IOException {
    this.socket = socket;
    this.in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    socket.setTcpNoDelay(true);
  }

  /** Plays a whole start-up with trust authentication. */
  public ScriptedSession login() throws IOException {
    readStartup();
    return welcome();
  }

  /** Sends all from AuthenticationOk to ReadyForQuery. */
  public ScriptedSession welcome() throws IOException {
    return authentication(0, "")
        .parameterStatus("server_version", "18.0")
        .parameterStatus("server_encoding", "UTF8")
        .parameterStatus("client_encoding", "UTF8")
        .parameterStatus("integer_datetimes", "on")
        .parameterStatus("standard_conforming_strings", "on")
        .backendKeyData(PROCESS_ID, CANCEL_KEY)
        .readyForQuery('I');
  }

  /**
   * Reads the first packet, such as a CancelRequest, after declining an SSLRequest if one comes.
   * The body starts with the request code.
   */
  public Message readPacket() throws IOException {
    Message packet = new Message('\0', readBody());
    return packet.int32(0) == SSL_REQUEST ? raw("N").readPacket() : packet;
  }

  /** Reads an SSLRequest, and leaves the answer to the script. */
  public ScriptedSession readSslRequest() throws IOException {
    assertThat(new Message('\0', readBody()).int32(0)).as("request code").isEqualTo(SSL_REQUEST);
    return this;
  }

  /** Reads a StartupMessage for protocol 3.0, and returns its parameters. */
  public Map<String, String> readStartup() throws IOException {
    Message packet = readPacket();
    assertThat(packet.int32(0)).as("protocol version").isEqualTo(3 << 16);
    String[] words = packet.text().substring(4).split("\0", -1);
    Map<String, String> parameters = new LinkedHashMap<>();
    for (int i = 0; !words[i].isEmpty(); i += 2) {
      parameters.put(words[i], words[i + 1]);
    }
    return parameters;
  }

  public Message read() throws IOException {
    return new Message((char) in.readUnsignedByte(), readBody());
  }

  /** Reads one message, which must have this type. */
  public Message expect(char type) throws IOException {
    Message message = read();
    assertThat(message.type()).as("frontend message type").isEqualTo(type);
    return message;
  }

  /** Reads up to and including the next message of this type. */
  public List<Message> readThrough(char type) throws IOException {
    List<Message> messages = new ArrayList<>();
    do {
      messages.add(read());
    } while (messages.getLast().type() != type);
    return messages;
  }

  /** Waits until the client closes its socket, and returns how many more bytes it sent. */
  public long awaitHangUp() throws IOException {
    long count = 0;
    try {
      while (in.read() >= 0) {
        count++;
      }
      return count;
    } catch (SocketException reset) { // the client closed with our bytes unread
      return count;
    }
  }

  /** Ends the server's side. Unlike closing, this lets the client read all that was sent. */
  public ScriptedSession stopSending() throws IOException {
    socket.shutdownOutput();
    return this;
  }

  public ScriptedSession authentication(int code, String data) throws IOException {
    return send('R', out -> out.int32(code).bytes(data.getBytes(UTF_8)));
  }

  public ScriptedSession backendKeyData(int processId, int key) throws IOException {
    return send('K', out -> out.int32(processId).int32(key));
  }

  public ScriptedSession parameterStatus(String name, String value) throws IOException {
    return send('S', out -> out.cString(name).cString(value));
  }

  public ScriptedSession readyForQuery(char status) throws IOException {
    return send('Z', out -> out.int8(status));
  }

  public ScriptedSession error(String severity, String state, String message) throws IOException {
    return report('E', severity, state, message);
  }

  public ScriptedSession notice(String message) throws IOException {
    return report('N', "NOTICE", "00000", message);
  }

  public ScriptedSession notification(String channel, String payload) throws IOException {
    return send('A', out -> out.int32(PROCESS_ID).cString(channel).cString(payload));
  }

  public ScriptedSession parseComplete() throws IOException {
    return send('1');
  }

  public ScriptedSession bindComplete() throws IOException {
    return send('2');
  }

  public ScriptedSession closeComplete() throws IOException {
    return send('3');
  }

  public ScriptedSession noData() throws IOException {
    return send('n');
  }

  public ScriptedSession parameterDescription(int... typeOids) throws IOException {
    Buffer body = new Buffer(64).int16(typeOids.length);
    for (int oid : typeOids) {
      body.int32(oid);
    }
    return send('t', body);
  }

  /** Describes columns named c0, c1 and so on. */
  public ScriptedSession rowDescription(int... typeOids) throws IOException {
    Buffer body = new Buffer(64).int16(typeOids.length);
    for (int i = 0; i < typeOids.length; i++) {
      body.cString("c" + i).int32(0).int16(0).int32(typeOids[i]).int16(-1).int32(-1).int16(0);
    }
    return send('T', body);
  }

  public ScriptedSession dataRow(byte @Nullable []... values) throws IOException {
    Buffer body = new Buffer(64).int16(values.length);
    for (byte[] value : values) {
      if (value == null) {
        body.int32(-1);
      } else {
        body.int32(value.length).bytes(value);
      }
    }
    return send('D', body);
  }

  public ScriptedSession commandComplete(String tag) throws IOException {
    return send('C', out -> out.cString(tag));
  }

  /** Sends a message with no body. */
  public ScriptedSession send(char type) throws IOException {
    return send(type, new Buffer(0));
  }

  /** Sends any message, with its true length. */
  public ScriptedSession send(char type, Consumer<Buffer> writer) throws IOException {
    Buffer body = new Buffer(64);
    writer.accept(body);
    return send(type, body);
  }

  private ScriptedSession send(char type, Buffer body) throws IOException {
    return raw(out -> out.int8(type).int32(4 + body.size()).bytes(body.array(), 0, body.size()));
  }

  /** Sends text with no framing. */
  public ScriptedSession raw(String text) throws IOException {
    return raw(out -> out.bytes(text.getBytes(UTF_8)));
  }

  /** Sends bytes with no framing, in one write. */
  public ScriptedSession raw(Consumer<Buffer> writer) throws IOException {
    Buffer bytes = new Buffer(64);
    writer.accept(bytes);
    socket.getOutputStream().write(bytes.array(), 0, bytes.size());
    return this;
  }

  private ScriptedSession report(char type, String severity, String state, String message)
      throws IOException {
    Buffer body = new Buffer(64).cString("S" + severity).cString("V" + severity);
    return send(type, body.cString("C" + state).cString("M" + message).int8(0));
  }

  private byte[] readBody() throws IOException {
    byte[] body = new byte[in.readInt() - 4];
    in.readFully(body);
    return body;
  }
}
