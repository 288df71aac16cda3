package io.pgwire.impl.engine;

import static io.pgwire.TransactionStatus.FAILED;
import static io.pgwire.TransactionStatus.IDLE;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange.Sharing;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.exchange.Describe;
import io.pgwire.impl.exchange.Execute;
import io.pgwire.impl.protocol.Buffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What is written when, with no socket and no thread: the test plays reader and writer. */
class ExchangeQueueTest {
  private static final Deadline HOUR = Deadline.after(Duration.ofHours(1));
  private static final Deadline DAY = Deadline.after(Duration.ofDays(1));

  private final ServerHabits habits = new ServerHabits();
  private final StatementNames names = new StatementNames(habits);
  private int cancels;
  private ExchangeQueue queue = queue(Pipelining.ALWAYS);

  private ExchangeQueue queue(Pipelining pipelining) {
    return new ExchangeQueue(
        pipelining,
        names.fence,
        Duration.ofSeconds(5),
        habits,
        () -> cancels++,
        own -> new SocketTurn(own, new Clock(IoThreads.VIRTUAL), Thread.currentThread(), () -> {}));
  }

  private Execute submit(Lane lane, Deadline deadline, boolean writes, Sharing sharing) {
    Execute call =
        new Execute(new BoundStatement(names.unnamed("", List.of()), new Buffer(0), List.of(), 0));
    call.setDeadline(deadline, writes);
    call.setSharing(sharing);
    lane.submit(call, Deadline.NONE);
    return call;
  }

  private Execute read(Deadline deadline) {
    return submit(queue.root(), deadline, false, Sharing.NONE);
  }

  private Execute write(Lane lane, Deadline deadline) {
    return submit(lane, deadline, true, Sharing.NONE);
  }

  private Execute pooledRead() {
    return submit(queue.root(), Deadline.NONE, false, Sharing.FENCED);
  }

  private Lane transaction() {
    Lane.Request request =
        queue.root().requestInner(Claim.of("a transaction"), new TransactionBlock("BEGIN"));
    queue.root().push(request);
    return request.lane();
  }

  private List<Exchange> nextWrite() {
    List<Exchange> taken = new ArrayList<>();
    queue.take(taken);
    return taken;
  }

  private void fail(Exchange exchange, TransactionStatus status) {
    exchange.reject(new ServerMessage(Map.of('C', "57014")));
    queue.answered(exchange, status);
  }

  @Test
  void aCallFollowsATimedOneOnlyIfItGivesUpAtAboutTheSameTime() {
    Exchange first = read(HOUR);
    Exchange alike = read(HOUR);
    Exchange later = read(DAY);
    assertThat(nextWrite()).containsExactly(first, alike);
    queue.answered(first, IDLE);
    queue.answered(alike, IDLE);
    assertThat(nextWrite()).containsExactly(later);
  }

  @Test
  void aTimedWriteWaitsForSilenceButInItsOwnTransaction() {
    Exchange stranger = read(HOUR);
    Lane own = transaction();
    Exchange first = write(own, HOUR);
    Exchange second = write(own, HOUR);
    assertThat(nextWrite()).containsExactly(stranger);
    queue.answered(stranger, IDLE);
    assertThat(nextWrite()).containsExactly(first, second);
  }

  @Test
  void aWriteWhoseDeadlineHasPassedIsDropped() {
    Exchange late = write(queue.root(), Deadline.after(Duration.ofNanos(1)));
    assertThat(nextWrite()).isEmpty();
    assertThat(late.state()).isEqualTo(Exchange.State.DROPPED);
  }

  @Test
  void aCancelWaitsUntilNothingInFlightIsWantedAndHoldsBackTheRest() {
    Exchange first = read(Deadline.NONE);
    Exchange second = read(Deadline.NONE);
    nextWrite();
    queue.cancellation.abandon(first);
    assertThat(cancels).isZero();
    queue.cancellation.abandon(second);
    assertThat(cancels).isOne();
    Exchange next = read(Deadline.NONE);
    fail(first, IDLE);
    fail(second, IDLE);
    assertThat(nextWrite()).isEmpty();
    queue.cancellation.afterRequests();
    assertThat(nextWrite()).containsExactly(next);
  }

  @Test
  void aPoolsCallsAreHeldUntilTheLastFlightIsAnswered() {
    queue = queue(Pipelining.ONE_FLIGHT_AT_A_TIME);
    Exchange first = pooledRead();
    nextWrite();
    List<Exchange> held = List.of(pooledRead(), pooledRead());
    assertThat(nextWrite()).isEmpty();
    queue.answered(first, IDLE);
    assertThat(nextWrite()).isEqualTo(held);
  }

  @Test
  void callsThatAreHeldBehindAStalledFlightGoBackToThePool() {
    queue = queue(Pipelining.ONE_FLIGHT_AT_A_TIME);
    pooledRead();
    nextWrite();
    Exchange behindStall = pooledRead();
    queue.relieveStall(System.nanoTime() + Duration.ofHours(1).toNanos());
    assertThat(behindStall.state()).isEqualTo(Exchange.State.DROPPED);
    assertThat(behindStall.failure()).matches(Exchange::wasReturnedToPool);
  }

  @Test
  void anErrorInsideAFenceIsRolledBackBeforeTheSkippedReadsAreSentAgain() {
    queue = queue(Pipelining.ONE_FLIGHT_AT_A_TIME);
    Exchange failing = pooledRead();
    List<Exchange> skipped = List.of(pooledRead(), pooledRead());
    nextWrite();
    fail(failing, FAILED);
    Exchange rollback = nextWrite().getFirst();
    assertThat(rollback).isInstanceOf(EndTransaction.class);
    assertThat(nextWrite()).isEmpty();
    queue.answered(rollback, IDLE);
    assertThat(nextWrite()).isEqualTo(skipped);
  }

  @Test
  void aPipelinedCommitIsDroppedOnceACallAheadOfItIsGivenUp() {
    Lane own = transaction();
    Exchange withdrawn = write(own, Deadline.NONE);
    Exchange commit = EndTransaction.pipelinedCommit();
    own.push(commit);
    queue.cancellation.abandon(withdrawn);
    assertThat(nextWrite()).isEmpty();
    assertThat(commit.state()).isEqualTo(Exchange.State.DROPPED);
  }

  @Test
  void statementsThatLeaveWithTheirCommitShareASyncAndNoneRunsAfterIt() {
    Lane own = transaction();
    Exchange first = write(own, Deadline.NONE);
    Exchange second = write(own, Deadline.NONE);
    Exchange commit = EndTransaction.pipelinedCommit();
    own.push(commit);
    assertThat(nextWrite())
        .map(exchange -> exchange.sharesNextSync)
        .containsExactly(true, false, false);
    fail(first, FAILED);
    queue.answered(commit, IDLE);
    assertThat(nextWrite()).isEmpty();
    assertThat(second.failure().sqlState()).isEqualTo("25P02");
  }

  @Test
  void aPoolWritesNothingBehindADescribe() {
    queue = queue(Pipelining.ONE_FLIGHT_AT_A_TIME);
    Exchange before = pooledRead();
    Exchange describe = new Describe(List.of(names.unnamed("", List.of())), false);
    queue.root().push(describe);
    pooledRead();
    assertThat(nextWrite()).containsExactly(before, describe);
  }

  @Test
  void aClaimHoldsTheOuterLaneBackInOrderUntilItIsReleased() {
    Lane own = transaction();
    List<Exchange> strangers = List.of(read(Deadline.NONE), read(Deadline.NONE));
    Exchange inside = write(own, Deadline.NONE);
    assertThat(nextWrite()).containsExactly(inside);
    own.release();
    assertThat(nextWrite()).isEqualTo(strangers);
  }

  @Test
  void aReleasedLaneTakesNothing() {
    Lane own = transaction();
    own.release();
    assertThat(write(own, Deadline.NONE).failure().sqlState()).isEqualTo("25000");
    assertThat(nextWrite()).isEmpty();
  }

  @Test
  void aDeadConnectionLosesWhatWasSentAndDropsWhatWasNot() {
    Exchange sent = read(Deadline.NONE);
    nextWrite();
    Exchange queued = read(Deadline.NONE);
    transaction();
    Exchange held = read(Deadline.NONE);
    queue.fail(new PgException("08006", "lost"));
    assertThat(sent.state()).isEqualTo(Exchange.State.LOST);
    assertThat(List.of(queued, held, read(Deadline.NONE)))
        .map(Exchange::state)
        .containsOnly(Exchange.State.DROPPED);
  }
}
