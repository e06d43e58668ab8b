//! Export and deletion of a user.

use futures_util::stream::{iter, once};
use futures_util::{Stream, StreamExt, TryStreamExt};
use serde_json::json;

use crate::apps::App;
use crate::batch::read_stored;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::history::{ALL_TIME, PAGE, all_batches};
use crate::storage::totals::Changes;
use crate::storage::{loadings, screens};

/// JSON text, in parts. Everything else that the server knows about the user is derived from these batches and screens.
pub fn export(database: &Database, app: &App, user: &str) -> impl Stream<Item = Result<String>> + use<> {
    let (project, name, id) = (json!(app.settings.project), json!(app.name), json!(user));
    let head = format!(
        r#"{{"format":"forefetch-server-export","version":1,"project":{project},"app":{name},"user":{id},"batches":["#
    );
    let mut separator = "";
    let pages = all_batches(database, &app.name, user, ALL_TIME);
    let pages = pages.map_ok(move |bodies| [std::mem::replace(&mut separator, ","), &bodies.join(",")].concat());
    let (database, app, user) = (database.clone(), app.name.clone(), user.to_owned());
    let tail = async move {
        let screens = screens::of_user(&database, &app, &user).await?;
        Ok(format!(r#"],"screens":[{}]}}"#, screens.join(",")))
    };
    iter([Ok(head)]).chain(pages).chain(once(tail))
}

/// Takes the user out of the totals too, since a label can be personal. Returns the number of batches deleted.
pub async fn delete(database: &Database, app: &str, user: &str) -> Result<usize> {
    let mut deleted = 0;
    while let page @ 1.. = delete_page(database, app, user).await? {
        deleted += page;
    }
    Ok(deleted)
}

async fn delete_page(database: &Database, app: &str, user: &str) -> Result<usize> {
    let mut transaction = database.begin().await?;
    let deleted: Vec<(i64, String)> = sqlx::query_as(
        "DELETE FROM batches WHERE app = $1 AND user_id = $2
         AND id IN (SELECT id FROM batches WHERE app = $1 AND user_id = $2 LIMIT $3) RETURNING cohort, body",
    )
    .bind(app)
    .bind(user)
    .bind(PAGE as i64)
    .fetch_all(&mut transaction)
    .await?;
    for table in ["users", "presence", "witnesses", "screens"] {
        let sql = format!("DELETE FROM {table} WHERE app = $1 AND user_id = $2");
        sqlx::query(&sql).bind(app).bind(user).execute(&mut transaction).await?;
    }
    loadings::delete_user(&mut transaction, app, user).await?;
    let mut changes = Changes::default();
    for (cohort, body) in &deleted {
        if let Some(batch) = read_stored(body) {
            changes.add(app, *cohort, &batch);
        }
    }
    changes.store(database, &mut transaction, -1).await?;
    transaction.commit().await?;
    Ok(deleted.len())
}
