namespace Wrapper.BlackBoxTests.StatusPage;

[Trait("Engine", "Postgres")]
public class BrowserTests
{
    [Fact]
    public void Drift_that_stops_the_start_reaches_an_open_page()
    {
        using var deploy = new HeldDeploy();
        var run = deploy.Start("run", "--check-drift", "--", "true");
        deploy.Sandbox.Database.Execute("ALTER TABLE users ADD by_hand int");
        using var browser = new Browser(deploy.Sandbox);
        browser.Do("open", $"http://127.0.0.1:{deploy.Port}/");

        deploy.Release(3);
        deploy.Release(2);
        run.Wait().Exited(65, "by_hand");

        browser.Do("waitFor", "text=Waiting for the application");
        Assert.Equal("Schema drift1 difference", browser.Evaluate<string>("document.getElementById('cards').textContent"));
    }

    [Fact]
    public void The_page_follows_the_work_and_then_opens_the_application_at_the_same_address()
    {
        using var deploy = new HeldDeploy();
        deploy.Sandbox.Write("site/orders.html", "<h1>Your orders</h1>");
        var application = $"until [ -e go ]; do sleep 0.05; done; exec python3 -m http.server -b 127.0.0.1 -d site {deploy.Port}";
        deploy.Start("run", "--status-details", "--", "sh", "-c", application);
        using var browser = new Browser(deploy.Sandbox);
        var address = $"http://127.0.0.1:{deploy.Port}/orders.html?page=2#latest";

        Assert.Equal(503, (int)browser.Do("open", address)!);
        browser.Do("waitFor", "text=Updating the database");
        browser.Do("waitFor", ".plan [aria-valuenow='33']");
        Assert.Equal(HeldDeploy.OddName, browser.Evaluate<string>("document.querySelector('li.current').textContent"));
        Assert.Contains(
            "</script>private words",
            browser.Evaluate<string>("document.querySelector('pre').textContent"),
            StringComparison.Ordinal
        );
        Assert.Equal(0, browser.Evaluate<int>("document.images.length"));
        foreach (var width in new[] { 1440, 320 })
        {
            browser.Do("resize", width, 700);
            Assert.True(browser.Evaluate<bool>("document.documentElement.scrollWidth <= innerWidth"), $"It scrolls sideways at {width}.");
        }

        deploy.Release(2);
        browser.Do("waitFor", ".plan [aria-valuenow='66']");
        browser.Do("waitFor", "li.current:text('003_last.sql')");

        deploy.Release(3);
        browser.Do("waitFor", "text=Waiting for the application");
        deploy.Sandbox.Write("go", "");
        browser.Do("waitFor", "text=Your orders");

        Assert.Equal(address, browser.Evaluate<string>("location.href"));
        Assert.Empty(browser.Do("faults")!.AsArray());
        Assert.All(browser.Do("requests")!.AsArray(), url =>
            Assert.StartsWith($"http://127.0.0.1:{deploy.Port}/", (string)url!, StringComparison.Ordinal)
        );
    }
}
