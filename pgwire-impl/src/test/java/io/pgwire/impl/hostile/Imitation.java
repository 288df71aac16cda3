package io.pgwire.impl.hostile;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.testing.ScriptedSession;
import io.pgwire.impl.testing.ScriptedSession.Message;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Answers the statements of each {@link Flow} as PostgreSQL would. */
final class Imitation {
  private static final int CANCEL_REQUEST = 80877102;
  private static final int BOOL = 16;
  private static final int INT4 = 23;
  private static final int TEXT = 25;

  private final ScriptedSession client;
  private final Wire wire;
  private final Map<String, String> statements = new HashMap<>();
  private String bound = "";
  private char status = 'I';
  private boolean suspended;

  Imitation(ScriptedSession client, Wire wire) {
    this.client = client;
    this.wire = wire;
  }

  /** Only in the flow {@link Flow#LOGIN} does the login go over the wire, and so meet faults. */
  void serve(Flow flow) throws IOException {
    if (client.readPacket().int32(0) == CANCEL_REQUEST) {
      return;
    } else if (flow == Flow.LOGIN) {
      logIn();
    } else {
      client.welcome();
    }
    for (Message message = client.read(); message.type() != 'X'; message = client.read()) {
      answer(message);
    }
  }

  private void logIn() throws IOException {
    wire.send('R', out -> out.int32(10).cString("SCRAM-SHA-256").int8(0)).flush();
    String first = client.read().text();
    if (!first.contains(",r=")) {
      return;
    }
    first = first.substring(first.indexOf("n="));
    String challenge = first.substring(first.indexOf(",r=") + 1) + "x,s=c2FsdA==,i=1";
    wire.send('R', out -> out.int32(11).text(challenge)).flush();
    String proof = client.read().text().replaceFirst(",p=.*", "");
    byte[] salted = hmac(text("secret"), "salt\0\0\0\1"); // all of one iteration
    byte[] signature = hmac(hmac(salted, "Server Key"), first + "," + challenge + "," + proof);
    wire.send('R', out -> out.int32(12).text("v=" + Base64.getEncoder().encodeToString(signature)))
        .send('R', out -> out.int32(0))
        .send('S', out -> out.cString("server_version").cString("18.0"))
        .send('K', out -> out.int32(1).int32(2));
    ready();
  }

  private void answer(Message message) throws IOException {
    String[] words = message.text().split("\0", -1);
    switch (message.type()) {
      case 'Q' -> script(words[0]);
      case 'P' -> {
        statements.put(words[0], words[1]);
        wire.send('1');
      }
      case 'D' -> describe(words[0]);
      case 'B' -> {
        bound = statements.getOrDefault(words[1], "");
        wire.send('2');
      }
      case 'E' -> execute(message.int32(message.body().length - 4) > 0);
      case 'C' -> wire.send('3');
      case 'c', 'f' -> {
        complete("COPY 1");
        ready();
      }
      case 'F' -> {
        wire.send('V', out -> out.int32(4).int32(7));
        ready();
      }
      case 'H' -> wire.flush();
      case 'S' -> ready();
      default -> {}
    }
  }

  private void script(String sql) throws IOException {
    if (sql.startsWith("select")) {
      columns(0, INT4);
      row(text("7"));
      row(text("7"));
      wire.send('N', out -> out.cString("VNOTICE").cString("Mhello").int8(0));
      wire.send('S', out -> out.cString("TimeZone").cString("UTC"));
      complete("SELECT 2");
    } else if (sql.matches("(?is)copy.*stdin.*")) {
      wire.send('G', out -> out.int8(0).int16(1).int16(0)).flush();
      return;
    } else if (sql.matches("(?is)copy.*stdout.*")) {
      copyOut(sql.matches("(?is).*binary.*"));
    } else {
      command(sql);
    }
    ready();
  }

  private void describe(String target) throws IOException {
    boolean statement = target.startsWith("S");
    String sql = statement ? statements.getOrDefault(target.substring(1), "") : bound;
    boolean lookUp = sql.contains("pg_proc");
    if (statement) {
      wire.send(
          't',
          sql.contains("$1")
              ? out -> out.int16(1).int32(lookUp ? TEXT : INT4)
              : out -> out.int16(0));
    }
    int format = statement ? 0 : 1;
    if (lookUp) {
      columns(format, 20, TEXT, 20, 16, 19);
    } else if (sql.contains("pg_backend_pid")) {
      columns(format, BOOL);
    } else if (sql.contains("containers")) {
      columns(format, 1007, 2249);
    } else if (sql.startsWith("select")) {
      columns(format, INT4);
    } else {
      wire.send('n');
    }
  }

  private void execute(boolean limited) throws IOException {
    if (bound.contains("pg_proc")) {
      row(ints(0, 1397), text("23"), ints(0, INT4), new byte[1], text("abs"));
      complete("SELECT 1");
    } else if (bound.contains("pg_backend_pid")) {
      row(new byte[1]); // no pooler is between
      complete("SELECT 1");
    } else if (bound.contains("containers")) {
      row(ints(1, 0, INT4, 1, 1, 4, 7), ints(1, INT4, 4, 7));
      complete("SELECT 1");
    } else if (bound.startsWith("select")) {
      row(ints(7));
      suspended = limited && !suspended;
      if (suspended) {
        wire.send('s');
      } else {
        complete("SELECT 1");
      }

    } else {
      command(bound);
    }
  }

  private void copyOut(boolean binary) throws IOException {
    wire.send('H', out -> out.int8(binary ? 1 : 0).int16(1).int16(binary ? 1 : 0));
    if (binary) {
      wire.send(
          'd',
          out ->
              out.text("PGCOPY\n").int8(0xff).cString("\r\n").int64(0).int16(1).int32(4).int32(7));
      wire.send('d', out -> out.int16(-1));
    } else {
      wire.send('d', out -> out.text("7\n")).send('d', out -> out.text("7\n"));
    }
    wire.send('c');
    complete("COPY 2");
  }

  private void command(String sql) throws IOException {
    String verb = sql.replaceFirst("(?s)\\W.*", "").toUpperCase(Locale.ROOT);
    switch (verb) {
      case "BEGIN", "START" -> status = 'T';
      case "COMMIT", "ROLLBACK" -> status = 'I';
      case "NOTIFY" -> wire.send('A', out -> out.int32(1).cString("jobs").cString("mail"));
      default -> {}
    }
    complete(verb.equals("INSERT") ? "INSERT 0 1" : verb);
  }

  private void columns(int format, int... types) throws IOException {
    wire.send(
        'T',
        out -> {
          out.int16(types.length);
          for (int type : types) {
            out.cString("c").int32(0).int16(0).int32(type).int16(-1).int32(-1).int16(format);
          }
        });
  }

  private void row(byte[]... values) throws IOException {
    wire.send('D', Wire.row(List.of(values)));
  }

  private void complete(String tag) throws IOException {
    wire.send('C', out -> out.cString(tag));
  }

  private void ready() throws IOException {
    wire.send('Z', out -> out.int8(status)).flush();
  }

  private static byte[] hmac(byte[] key, String message) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(key, "HmacSHA256"));
      return mac.doFinal(text(message));
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  private static byte[] text(String text) {
    return text.getBytes(UTF_8);
  }

  static byte[] ints(int... values) {
    Buffer bytes = new Buffer(4 * values.length);
    Arrays.stream(values).forEach(bytes::int32);
    return bytes.array();
  }
}
