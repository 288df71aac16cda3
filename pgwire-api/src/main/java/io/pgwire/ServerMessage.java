package io.pgwire;

import java.io.Serializable;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * An error or a notice, as the server sent it. The server may quote values in any field.
 *
 * @param fields every field by its code in the protocol, such as {@code 'M'} for the message
 */
public record ServerMessage(Map<Character, String> fields) implements Serializable {
  /** Copies the fields. */
  public ServerMessage {
    fields = Map.copyOf(fields);
  }

  /** Returns the severity in English, such as {@code NOTICE}, {@code ERROR} or {@code FATAL}. */
  public String severity() {
    return fields.getOrDefault('V', fields.getOrDefault('S', "ERROR"));
  }

  /** Returns the five-character SQLSTATE. */
  public String sqlState() {
    return fields.getOrDefault('C', "XX000");
  }

  /** Returns the primary message. */
  public String message() {
    return fields.getOrDefault('M', "");
  }

  /** Returns more about the problem. */
  public Optional<String> detail() {
    return text('D');
  }

  /** Returns advice on what to do. */
  public Optional<String> hint() {
    return text('H');
  }

  /** Returns the place of the problem in the SQL, in characters from 1. */
  public OptionalInt position() {
    return number('P');
  }

  /** Returns the place of the problem in {@link #internalQuery()}, in characters from 1. */
  public OptionalInt internalPosition() {
    return number('p');
  }

  /** Returns the generated command that failed, such as a query of a function. */
  public Optional<String> internalQuery() {
    return text('q');
  }

  /** Returns the context: the stack of functions, or the line of a COPY. */
  public Optional<String> where() {
    return text('W');
  }

  /** Returns the schema concerned. */
  public Optional<String> schema() {
    return text('s');
  }

  /** Returns the table concerned. */
  public Optional<String> table() {
    return text('t');
  }

  /** Returns the column concerned. */
  public Optional<String> column() {
    return text('c');
  }

  /** Returns the data type concerned. */
  public Optional<String> dataType() {
    return text('d');
  }

  /** Returns the constraint concerned. */
  public Optional<String> constraint() {
    return text('n');
  }

  /** Returns the server's source file that raised the message. */
  public Optional<String> file() {
    return text('F');
  }

  /** Returns the line in {@link #file()}. */
  public OptionalInt line() {
    return number('L');
  }

  /** Returns the server's routine that raised the message. */
  public Optional<String> routine() {
    return text('R');
  }

  @Override
  public String toString() {
    return severity() + " " + sqlState() + ": " + message();
  }

  private Optional<String> text(char code) {
    return Optional.ofNullable(fields.get(code));
  }

  private OptionalInt number(char code) {
    String digits = fields.get(code);
    return digits != null && digits.matches("[0-9]{1,9}")
        ? OptionalInt.of(Integer.parseInt(digits))
        : OptionalInt.empty();
  }
}
