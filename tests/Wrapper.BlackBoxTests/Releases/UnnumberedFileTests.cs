using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

public sealed class UnnumberedFileTests
{
    [Theory, InlineData("current_schema_sqlite.sql"), InlineData("structure.sql"), InlineData("dump-2024.sql"), InlineData("Squashed.SQL")]
    public void A_dump_beside_the_migrations_is_passed_over(string name) =>
        Assert.DoesNotContain(name, Up(name).Succeeded().Error, StringComparison.Ordinal);

    [Theory, InlineData("V2_schema.sql"), InlineData(" 2_b.sql"), InlineData("users_2.sql"), InlineData("add_email.sql")]
    public void Sql_that_reads_like_a_migration_without_its_version_is_refused(string name) =>
        Up(name).Exited(65, name, "has no version in front");

    [Fact]
    public void Other_sql_is_left_out_with_a_warning() =>
        Up("queries.sql").Succeeded("queries.sql has no version in front, so it is not run");

    private static Result Up(string name)
    {
        using var box = new Sandbox();
        return box.Migration("001_a.sql", "CREATE TABLE a (id int);").Migration(name, "this would fail").Run("up");
    }
}
