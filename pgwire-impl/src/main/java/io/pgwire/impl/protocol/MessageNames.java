package io.pgwire.impl.protocol;

/** The manual's names for type bytes. */
public final class MessageNames {
  private MessageNames() {}

  public static String ofFrontend(int type) {
    return switch (type) {
      case 'B' -> "Bind";
      case 'C' -> "Close";
      case 'D' -> "Describe";
      case 'E' -> "Execute";
      case 'F' -> "FunctionCall";
      case 'H' -> "Flush";
      case 'P' -> "Parse";
      case 'Q' -> "Query";
      case 'S' -> "Sync";
      case 'X' -> "Terminate";
      case 'f' -> "CopyFail";
      case 'p' -> "AuthenticationResponse";
      default -> ofEither(type);
    };
  }

  public static String ofBackend(int type) {
    return switch (type) {
      case '1' -> "ParseComplete";
      case '2' -> "BindComplete";
      case '3' -> "CloseComplete";
      case 'A' -> "NotificationResponse";
      case 'C' -> "CommandComplete";
      case 'D' -> "DataRow";
      case 'E' -> "ErrorResponse";
      case 'G' -> "CopyInResponse";
      case 'H' -> "CopyOutResponse";
      case 'I' -> "EmptyQueryResponse";
      case 'K' -> "BackendKeyData";
      case 'N' -> "NoticeResponse";
      case 'R' -> "Authentication";
      case 'S' -> "ParameterStatus";
      case 'T' -> "RowDescription";
      case 'V' -> "FunctionCallResponse";
      case 'W' -> "CopyBothResponse";
      case 'Z' -> "ReadyForQuery";
      case 'n' -> "NoData";
      case 's' -> "PortalSuspended";
      case 't' -> "ParameterDescription";
      case 'v' -> "NegotiateProtocolVersion";
      default -> ofEither(type);
    };
  }

  private static String ofEither(int type) {
    return switch (type) {
      case 'c' -> "CopyDone";
      case 'd' -> "CopyData";
      default -> "0x" + Integer.toHexString(type & 0xff);
    };
  }
}
