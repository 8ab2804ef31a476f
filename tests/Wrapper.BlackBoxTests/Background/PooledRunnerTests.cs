namespace Wrapper.BlackBoxTests.Background;

[Trait("Engine", "Postgres")]
public class PooledRunnerTests
{
    [Fact]
    public void Runners_and_a_stopping_point_work_through_a_transaction_pooler()
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill(rows: 1000);
        sandbox.Variables["DATABASE_URL"] = PgBouncer.Start(sandbox, "transaction");
        sandbox.Up();
        var runners = Enumerable.Range(0, 2).Select(_ => sandbox.StartRunner("100ms")).ToList();
        Eventually.True(() => sandbox.Database.Filled() > 20);
        Assert.InRange((double)sandbox.Standing()["progress"]!, 0.02, 1);

        sandbox.WithStoppingPoint().Up();

        runners.ForEach(runner => runner.Wait().Succeeded());
        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal("1,2,3", sandbox.Database.Applied());
        Assert.Equal(
            0,
            sandbox.Database.Count(
                "pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()"
            )
        );
    }
}
