package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.GSSDELEGATION;
import static io.pgwire.config.OptionTable.KRBSRVNAME;
import static io.pgwire.impl.startup.Authenticator.GSS_CONTINUE;
import static javax.security.auth.login.AppConfigurationEntry.LoginModuleControlFlag.REQUIRED;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Frontend;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletionException;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import javax.security.auth.login.AppConfigurationEntry;
import javax.security.auth.login.Configuration;
import javax.security.auth.login.LoginContext;
import javax.security.auth.login.LoginException;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSCredential;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.GSSName;
import org.ietf.jgss.Oid;

/**
 * The client's side of a GSSAPI exchange, in which the server must prove itself too. No other class
 * touches the optional module java.security.jgss.
 */
final class Kerberos {
  private static final String MECHANISM = "1.2.840.113554.1.2.2";
  private static final String JAAS_ENTRY = "pgwire";

  private final LoginOptions options;
  private final String service;
  private final String title;
  private boolean answered;

  /**
   * Prepares an exchange.
   *
   * @param title what the server asked for, GSSAPI or SSPI
   */
  Kerberos(LoginOptions options, String host, String title) {
    this.options = options;
    this.service = options.get(KRBSRVNAME) + "@" + host;
    this.title = title;
  }

  /** Returns once each side has accepted the other's token. */
  void logIn(Authenticator.Peer server) throws IOException {
    try {
      Subject subject = subject();
      GSSContext context = Subject.callAs(subject, () -> newContext(subject));
      try {
        exchange(subject, context, server);
      } finally {
        context.dispose();
      }
    } catch (LoginException e) {
      throw failure("there is no Kerberos ticket; run kinit, with a FILE: ticket cache", e);
    } catch (GSSException | SecurityException e) {
      throw failure("Kerberos failed for " + service, e);
    } catch (CompletionException e) {
      // The JDK calls a server's refusal a defective token.
      String problem =
          answered
              ? "it did not prove to be " + service + "; check host, krbsrvname and its keytab"
              : "Kerberos failed for " + service;
      throw failure(problem, e.getCause() == null ? e : e.getCause());
    }
  }

  private void exchange(Subject subject, GSSContext context, Authenticator.Peer server)
      throws IOException {
    byte[] received = {};
    while (true) {
      byte[] input = received;
      byte[] token = Subject.callAs(subject, () -> context.initSecContext(input, 0, input.length));
      if (token != null && token.length > 0) {
        server.send(out -> Frontend.authenticationResponse(out, token));
      }
      if (context.isEstablished()) {
        return;
      }
      received = server.expect(GSS_CONTINUE, "the Kerberos token that proves who it is");
      answered = true;
    }
  }

  private GSSContext newContext(Subject subject) throws GSSException {
    GSSManager manager = GSSManager.getInstance();
    GSSContext context =
        manager.createContext(
            manager.createName(service, GSSName.NT_HOSTBASED_SERVICE),
            new Oid(MECHANISM),
            subject.getPrivateCredentials(GSSCredential.class).stream().findFirst().orElse(null),
            GSSContext.DEFAULT_LIFETIME);
    context.requestMutualAuth(true);
    context.requestCredDeleg(options.get(GSSDELEGATION));
    return context;
  }

  /** Returns the caller's subject if it has credentials, and else logs in anew. */
  private Subject subject() throws LoginException {
    Subject caller = options.subject().orElseGet(Subject::new);
    if (!caller.getPrivateCredentials(KerberosTicket.class).isEmpty()
        || !caller.getPrivateCredentials(GSSCredential.class).isEmpty()
        || Boolean.getBoolean("sun.security.jgss.native")) { // that library finds its own
      return caller;
    }
    LoginContext login = new LoginContext(JAAS_ENTRY, new Subject(), null, new TicketCache());
    login.login();
    return login.getSubject();
  }

  private PgException failure(String problem, Throwable cause) {
    String advice =
        title.equals("SSPI") ? "; pgwire has no NTLM, so else use gss or scram-sha-256" : "";
    return new PgException(
        "28000",
        "the server asks for %s, but %s (%s)%s"
            .formatted(title, problem, String.valueOf(cause.getMessage()).strip(), advice),
        cause);
  }

  /** The JVM's own JAAS entry if it has one, and else the tickets that kinit left. */
  private static final class TicketCache extends Configuration {
    @Override
    public AppConfigurationEntry[] getAppConfigurationEntry(String name) {
      AppConfigurationEntry[] own = getConfiguration().getAppConfigurationEntry(name);
      if (own != null) {
        return own;
      }
      return new AppConfigurationEntry[] {
        new AppConfigurationEntry(
            "com.sun.security.auth.module.Krb5LoginModule",
            REQUIRED,
            Map.of("useTicketCache", "true", "doNotPrompt", "true"))
      };
    }
  }
}
