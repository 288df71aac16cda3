package io.pgwire.impl.protocol;

import java.util.List;
import java.util.Map;

/** Writes every message that a client sends. Statement and portal names are ASCII bytes. */
public final class Frontend {
  /** The name of the unnamed statement and of the unnamed portal. */
  public static final byte[] UNNAMED = {};

  private Frontend() {}

  public static void startupMessage(Buffer out, int version, Map<String, String> parameters) {
    int mark = out.advance(4);
    out.int32(version);
    parameters.forEach((name, value) -> out.cString(name).cString(value));
    out.int8(0).endMessage(mark);
  }

  public static void sslRequest(Buffer out) {
    out.int32(8).int32(80877103);
  }

  public static void cancelRequest(Buffer out, int processId, byte[] secret) {
    out.int32(12 + secret.length).int32(80877102).int32(processId).bytes(secret);
  }

  public static void passwordMessage(Buffer out, String password) {
    withText(out, 'p', password);
  }

  public static void saslInitialResponse(Buffer out, String mechanism, byte[] data) {
    int mark = out.beginMessage('p');
    out.cString(mechanism).int32(data.length).bytes(data).endMessage(mark);
  }

  /** Writes a SASLResponse or a GSSResponse, which look the same. */
  public static void authenticationResponse(Buffer out, byte[] data) {
    out.int8('p').int32(4 + data.length).bytes(data);
  }

  public static void query(Buffer out, String sql) {
    withText(out, 'Q', sql);
  }

  public static void parse(Buffer out, byte[] statement, String sql, List<Integer> types) {
    int mark = out.beginMessage('P');
    out.bytes(statement).int8(0).cString(sql).int16(types.size());
    types.forEach(out::int32);
    out.endMessage(mark);
  }

  /**
   * Writes a Bind. The rest of it, after the names, is encoded beforehand by the caller: parameter
   * formats, parameter values and result formats.
   */
  public static void bind(
      Buffer out, byte[] portal, byte[] statement, byte[] rest, int offset, int length) {
    int mark = out.beginMessage('B');
    out.bytes(portal).int8(0).bytes(statement).int8(0).bytes(rest, offset, length).endMessage(mark);
  }

  /** Writes a Bind of the unnamed statement, with no parameters and text results. */
  public static void bindNothing(Buffer out) {
    out.int8('B').int32(12).int64(0);
  }

  public static void describeStatement(Buffer out, byte[] statement) {
    withName(out, 'D', 'S', statement);
  }

  public static void describePortal(Buffer out, byte[] portal) {
    withName(out, 'D', 'P', portal);
  }

  /** Writes an Execute; {@code maxRows} 0 asks for all rows. */
  public static void execute(Buffer out, byte[] portal, int maxRows) {
    out.int8('E').int32(9 + portal.length).bytes(portal).int8(0).int32(maxRows);
  }

  public static void closeStatement(Buffer out, byte[] statement) {
    withName(out, 'C', 'S', statement);
  }

  public static void closePortal(Buffer out, byte[] portal) {
    withName(out, 'C', 'P', portal);
  }

  public static void flush(Buffer out) {
    out.int8('H').int32(4);
  }

  public static void sync(Buffer out) {
    out.int8('S').int32(4);
  }

  public static void copyData(Buffer out, byte[] data, int offset, int length) {
    out.int8('d').int32(4 + length).bytes(data, offset, length);
  }

  public static void copyDone(Buffer out) {
    out.int8('c').int32(4);
  }

  public static void copyFail(Buffer out, String reason) {
    withText(out, 'f', reason);
  }

  /** Writes a FunctionCall from encoded argument formats and values, and the result's format. */
  public static void functionCall(Buffer out, int oid, Buffer arguments, boolean binaryResult) {
    int mark = out.beginMessage('F');
    out.int32(oid).bytes(arguments.array(), 0, arguments.size()).int16(binaryResult ? 1 : 0);
    out.endMessage(mark);
  }

  public static void terminate(Buffer out) {
    out.int8('X').int32(4);
  }

  private static void withText(Buffer out, char type, String text) {
    int mark = out.beginMessage(type);
    out.cString(text).endMessage(mark);
  }

  private static void withName(Buffer out, char type, char kind, byte[] name) {
    out.int8(type).int32(6 + name.length).int8(kind).bytes(name).int8(0);
  }
}
