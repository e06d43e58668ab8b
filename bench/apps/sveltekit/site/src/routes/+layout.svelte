<script>
// biome-ignore-all lint/correctness/noUnusedImports: the markup uses them, and the linter does not read it.
import { enhance } from "$app/forms";
import { page } from "$app/state";
</script>

<nav style="display: flex; gap: 32px">
  <a href="/">Overview</a>
  <a href="/orders">Orders</a>
  <a href="/customers">Customers</a>
  <a href="/reports">Reports</a>
</nav>
<main id={page.data.name} data-reply={page.data["data-reply"]}>
  <h1>{page.data.name}</h1>
  {#each page.data.lines as { text, href, status }}
    <p class={status}>{#if href}<a {href}>{text}</a>{:else}{text}{/if} {status}</p>
  {/each}
  {#if page.params.id}
    <form method="POST" use:enhance><button type="submit">Mark as shipped</button></form>
  {/if}
</main>
