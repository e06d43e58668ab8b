//! Takes data out of storage: what is no longer needed, or everything.

use std::rc::Rc;

use forefetch_engine::log::RETENTION;
use idb::TransactionMode::{ReadOnly, ReadWrite};

use crate::driver::Driver;
use crate::js;

impl Driver {
    /// Deletes bodies that no index names, and the records of users who have not been back.
    pub async fn sweep(self: &Rc<Self>) {
        let on_disk = self.vault.list().await;
        self.step(&mut |engine, _| {
            on_disk
                .iter()
                .filter(|digest| !engine.cache().holds(**digest))
                .for_each(|digest| self.vault.delete(*digest));
        });
        let swept = async {
            let Some(work) = self.database.work_now(ReadOnly) else { return Ok(()) };
            let keys = work.keys_older_than((js::now().ms - RETENTION) as f64)?;
            work.done().await?;
            let own = self.key("snapshot");
            for key in js::texts(&keys.result()).iter().filter(|key| **key != own) {
                self.database.work_now(ReadWrite).map(|work| work.delete(key)).transpose()?;
            }
            Ok(())
        };
        self.tolerate(swept.await);
    }

    pub async fn erase(self: &Rc<Self>) {
        self.step(&mut forefetch_engine::Engine::erase);
        self.outbox.clear();
        let erased = async {
            let work = self.database.work(ReadWrite).await?;
            work.clear()?;
            work.done().await
        };
        if self.tolerate(erased.await).is_some() {
            self.saving.owns_snapshot.set(true);
        }
        self.sweep().await;
    }
}
